/* apex_control() of actions/apex.h. */
#include "actions/apex.h"

#include "actions/engine.h"
#include "base/files.h"
#include "base/log.h"
#include "base/text.h"
#include "props/properties.h"
#include "rc/apex.h"
#include "rc/arguments.h"
#include "services/supervisor.h"

#define UNLOAD_GRACE (10 * SECOND)
#define MAX_LOADS 16
#define STATE_PREFIX "init.apex."

/* A run of linkerconfig. As a runner it is timed, and a re-exec waits for it. */
struct load {
	struct runner runner;
	struct statement *command;
	char name[NAME_MAX + 1];
};

/* Moves init.apex.NAME to `state`; with `from`, only if that is what it says. */
static void advance(const char *name, const char *from, const char *state)
{
	char property[sizeof(STATE_PREFIX) + NAME_MAX];
	FORMAT(property, STATE_PREFIX "%s", name);
	if (!from || streq(property_get(property), from))
		property_publish(property, "%s", state);
}

static void on_linked(struct runner *runner, int result, const struct error *error)
{
	(void)result, (void)error;
	_cleanup_free_ struct load *load = container_of(runner, struct load, runner);
	free(load->command);
	supervisor.apex_loads--;
	start_delayed_services();
	advance(load->name, "loading", "loaded");
}

static int link_in_background(const char *name, struct cause cause, struct error *error)
{
	struct load *load = calloc(1, sizeof(*load));
	if (load)
		load->command = statement_new((struct origin){}, 1,
					      (const char *[]){ "update_linker_config" });
	if (!load || !load->command) {
		free(load);
		return fail_memory(error);
	}
	load->command->keyword = COMMAND_update_linker_config;
	load->runner.finished = on_linked;
	FORMAT(load->name, "%s", name);

	supervisor.apex_loads++;
	advance(name, NULL, "loading");
	int result = runner_run(&load->runner, load->command, cause, error);
	if (result != COMMAND_HOLDS)
		on_linked(&load->runner, result, error);
	return MIN(result, 0);
}

static int load_one(const char *name, struct cause cause, struct error *error)
{
	char folder[PATH_MAX];
	FORMAT(folder, APEX_FOLDER "/%s/.", name);
	if (!exists(folder))
		return refuse(error, -ESRCH, "there is no " APEX_FOLDER "/%s", name);
	if (supervisor.apex_loads == MAX_LOADS)
		return refuse(error, -EBUSY, "%d APEXes are being loaded already", MAX_LOADS);

	load_apexes(engine.config, &(struct strings){ (char *[]){ (char *)name, NULL }, 1 });
	int result = engine_config_changed(error);
	if (result == 0 && exists(LINKERCONFIG))
		return link_in_background(name, cause, error);
	if (result == 0)
		advance(name, NULL, "loaded");
	return result;
}

static bool defines(const char *name, const struct spec *spec)
{
	return spec && is_from_apex(spec->header->origin.file, name);
}

static void notice_progress(const char *name, const struct service *departing)
{
	FOR_EACH_SERVICE(service)
		if (service != departing && service_has_process(service) &&
		    defines(name, service->spec))
			return;
	advance(name, "unloading", "unloaded");
}

/* A service that no script defines is forgotten when it ends, so nothing has to wait here. */
static int unload_one(const char *name, struct cause cause, struct error *error)
{
	if (!strings_contain(&engine.config->apexes, name))
		return refuse(error, -ESRCH, "the APEX %s is not loaded", name);
	advance(name, NULL, "unloading");
	FOR_EACH_SERVICE(service)
		if (defines(name, service->spec) || defines(name, service->next_spec))
			service_dismiss(service, UNLOAD_GRACE, cause);
	forget_apex(engine.config, name);
	int result = engine_config_changed(error);
	notice_progress(name, NULL);
	return result;
}

void apex_notice_exit(const struct service *service)
{
	char name[NAME_MAX + 1];
	if (service->is_retired && apex_of(service->spec->header->origin.file, name))
		notice_progress(name, service);
}

int apex_control(const char *verb, const char *name, struct cause cause, struct error *error)
{
	int unloads = parse_choice(verb, "load unload", error);
	if (unloads < 0)
		return unloads;
	if (supervisor.is_ending)
		return refuse(error, -ESHUTDOWN, "the system is shutting down");
	if (!is_apex_name(name))
		return refuse(error, -EINVAL, "\"%s\" is not the name of an APEX", name);
	log_info("ctl.apex_%s %s, by %s", verb, name, CAUSE_TEXT(cause));
	return (unloads ? unload_one : load_one)(name, cause, error);
}
