#include "boot/second_stage.h"

#include <sys/prctl.h>

#include "actions/apex.h"
#include "actions/engine.h"
#include "actions/ftrace.h"
#include "actions/timeline.h"
#include "base/bootconfig.h"
#include "base/host.h"
#include "base/ids.h"
#include "base/text.h"
#include "boot/environment.h"
#include "boot/fatal.h"
#include "boot/machine.h"
#include "boot/options.h"
#include "boot/reexec.h"
#include "boot/reload.h"
#include "boot/selinux_setup.h"
#include "boot/signals.h"
#include "boot/wiring.h"
#include "control/server.h"
#include "props/persist.h"
#include "props/properties.h"
#include "props/service.h"
#include "props/sources.h"
#include "services/kallsyms.h"
#include "services/output.h"
#include "storage/mount_watch.h"

#define SHORTAGE_PATIENCE (60 * SECOND)

void insist(int (*attempt)(struct error *error))
{
	struct error error;
	nsec_t pause = 10 * MILLISECOND;
	for (int result; (result = attempt(&error)) < 0; pause *= 2) {
		if (!is_shortage(result) || pause > SHORTAGE_PATIENCE)
			die("%s", error.text);
		log_error("%s; trying again", error.text);
		sleep_for(pause);
	}
}

static int start_loop(struct error *error)
{
	int result = loop_init() ?: signals_start();
	return result < 0 ? fail(error, result, "cannot make the event loop") : 0;
}

static struct problems early_problems;

static int create_properties(struct error *error)
{
	problems_free(&early_problems);
	if (decide_release(&boot_options.properties) < 0)
		return fail_memory(error);
	return properties_create(runtime_folder(), &early_problems, error);
}

static int load_properties(struct error *error)
{
	int result = load_boot_properties(&boot_options.properties, &early_problems);
	return result < 0 ? fail(error, result, "cannot load the .prop files") : 0;
}

static int load_scripts(struct error *error)
{
	struct config *config = NULL;
	int result = read_config(NULL, &config, error);
	if (result < 0)
		return result;
	problems_move(&config->problems, &early_problems);
	wire_up(config);
	return 0;
}

static int queue_first_events(struct error *error)
{
	int result = engine_config_changed(error);
	return result == 0 && queue_boot(&engine.queue) < 0 ? fail_memory(error) : result;
}

static void mark_stage(const char *name, nsec_t *since)
{
	timeline_add(
		&(struct span){ SPAN_STAGE, name, .start = *since, .duration = now() - *since });
	*since = now();
}

static void boot(nsec_t began)
{
	prepare_process();
	relabel_early_files();
	insist(create_properties);
	insist(load_properties);
	machine_take_over(began);
	insist(apex_prepare);
	mark_stage("properties", &began);

	ids_set_first_api_level(property_number("ro.product.first_api_level", 0));
	insist(property_service_start);
	insist(control_start);
	insist(load_scripts);
	insist(queue_first_events);
	kallsyms_open_early(engine.config);
	mark_stage("scripts", &began);
}

static void watch_mounts(void)
{
	struct error error;
	if (on_machine() && mount_watch_start(&error) < 0)
		log_warning("%s", error.text);
}

_Noreturn void second_stage_main(int argc, char **argv)
{
	nsec_t began = now();
	if (on_machine())
		log_to_kernel("init");
	parse_options(argc, argv);
	if (boot_options.is_quiet)
		log_set_level(LOG_NOTICE);
	if (host_kind() == HOST_SUBREAPER)
		prctl(PR_SET_CHILD_SUBREAPER, 1);
	if (boot_options.state_fd < 0)
		prepare_descriptors();
	fatal_init();
	reexec_init(argc, argv);
	output_echo(boot_options.echoes_output);
	boot_config_use_properties(property_get);
	/* A policy that a container or an ordinary process finds is its host's. */
	if (on_machine())
		label_init();

	insist(start_loop);
	if (boot_options.state_fd < 0)
		boot(began);
	else
		resume_after_reexec(boot_options.state_fd);
	watch_mounts();
	ftrace_start();

	for (;;) {
		bool has_more = engine_turn();
		has_more |= signals_turn();
		persist_turn();
		loop_turn(!has_more);
	}
}
