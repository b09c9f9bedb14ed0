#include "actions/apex.h"

#include <sys/mount.h>

#include "actions/engine.h"
#include "actions/helper.h"
#include "base/host.h"
#include "base/log.h"
#include "base/paths.h"
#include "base/text.h"
#include "rc/apex.h"
#include "services/supervisor.h"
#include "storage/mount_watch.h"

#define APEX_DATA "/data/misc/apexdata"
#define DEFAULT_LINKER_CONFIG "/linkerconfig/default"

int apex_prepare(struct error *error)
{
	if (!root_awaits_apexes())
		return 0;
	supervisor.apex_stage = APEXES_AWAITED;
	int result = host_kind() == HOST_SUBREAPER ? -EPERM : mount_namespaces_create(error);
	if (result == 0 || on_machine())
		return result;
	host_skip("a second mount namespace", result);
	return 0;
}

/* Workers and the watch stay where they were made, so they are made anew. */
static int move_to(enum mount_namespace wanted, struct error *error)
{
	int result = mount_namespace_enter(wanted, error);
	if (result < 0 || !mount_namespaces.exist)
		return result;
	helper_outdate(HELPER_WORKER);
	helper_outdate(HELPER_VENDOR);
	return on_machine() ? mount_watch_start(error) : 0;
}

int run_enter_default_mount_ns(const struct call *call, struct error *error)
{
	(void)call;
	int result = move_to(NAMESPACE_DEFAULT, error);
	if (result == 0 && supervisor.apex_stage != APEXES_ABSENT &&
	    host_kind() != HOST_SUBREAPER && exists(DEFAULT_LINKER_CONFIG) &&
	    mount(DEFAULT_LINKER_CONFIG, "/linkerconfig", NULL, MS_BIND | MS_REC, NULL) < 0)
		return fail_errno(error, "cannot bind " DEFAULT_LINKER_CONFIG " on /linkerconfig");
	return result;
}

int run_update_linker_config(const struct call *call, struct error *error)
{
	(void)call;
	int status =
		run_program((char *[]){ LINKERCONFIG, "--target", "/linkerconfig", NULL }, error);
	return status == 0 ? 0 : -EIO;
}

static int make_data_folders(const struct call *call, struct error *error)
{
	_cleanup_(strings_free) struct strings names = {};
	int failure = list_apexes(&names);
	if (failure == 0 && names.count > 0)
		failure = make_folders(APEX_DATA, 0711);
	if (failure < 0)
		return fail(error, failure, "cannot make the folders in " APEX_DATA);

	for (size_t i = 0; i < names.count; i++) {
		char path[PATH_MAX];
		FORMAT(path, APEX_DATA "/%s", names.items[i]);
		struct call folder = *call;
		folder.argv = (char *[]){ "mkdir", path, "0771", "root", "system", NULL };
		folder.argc = 5;
		failure = run_mkdir(&folder, error) ?: failure;
	}
	return failure;
}

/* The worker's part. Only a wrong argument is -EINVAL, which apex_conclude() relies on. */
int run_perform_apex_config(const struct call *call, struct error *error)
{
	if (call->argc > 1 && !streq(call->argv[1], "--bootstrap"))
		return refuse(error, -EINVAL, "its only argument is --bootstrap, not \"%s\"",
			      call->argv[1]);
	if (call->argc == 1 && make_data_folders(call, error) < 0)
		log_error("%s: %s: %s", CAUSE_TEXT(call->cause), call->argv[0], error->text);
	return exists(LINKERCONFIG) ? run_update_linker_config(call, error) : 0;
}

void start_delayed_services(void)
{
	struct error error;
	FOR_EACH_SERVICE(service)
		if (service->is_delayed && !supervisor.is_ending && !must_wait_for_apex(service) &&
		    service_request(service, SERVICE_START, service->started_by, &error) < 0)
			log_error("%s", error.text);
}

static int take_scripts(bool is_bootstrap, struct error *error)
{
	load_active_apexes(engine.config, is_bootstrap);
	int result = engine.config->apexes.count > 0 ? engine_config_changed(error) : 0;
	if (is_bootstrap)
		return result;
	if (supervisor.apex_stage == APEXES_AWAITED || engine.config->apexes.count > 0)
		supervisor.apex_stage = APEXES_READY;
	start_delayed_services();
	return result;
}

/* Android 10 had neither linkerconfig nor folders for APEXes' data. */
int run_parse_apex_configs(const struct call *call, struct error *error)
{
	(void)call;
	return take_scripts(false, error);
}

void apex_conclude(const struct statement *command, int result)
{
	struct error error;
	if (command->keyword == COMMAND_update_linker_config && result == 0 &&
	    supervisor.apex_loads == 0 && mount_namespaces.current == NAMESPACE_DEFAULT)
		supervisor.apex_stage = APEXES_READY;
	if (command->keyword == COMMAND_perform_apex_config && result != -EINVAL &&
	    !supervisor.is_ending && take_scripts(command->argc > 1, &error) < 0)
		log_error("%s: %s", command->argv[0], error.text);
}

int apex_rewind(struct error *error)
{
	struct strings *loaded = &engine.config->apexes;
	for (size_t i = loaded->count; i-- > 0;) {
		char name[NAME_MAX + 1];
		FORMAT(name, "%s", loaded->items[i]);
		if (!is_bootstrap_apex(name))
			forget_apex(engine.config, name);
	}
	if (supervisor.apex_stage == APEXES_READY)
		supervisor.apex_stage = APEXES_AWAITED;
	return engine_config_changed(error) ?: move_to(NAMESPACE_BOOTSTRAP, error);
}
