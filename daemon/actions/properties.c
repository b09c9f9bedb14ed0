/* Commands on properties, and those that steer the scripts themselves. */
#include "actions/properties.h"

#include "actions/engine.h"
#include "base/text.h"
#include "props/persist.h"
#include "props/properties.h"
#include "props/sources.h"
#include "rc/release.h"
#include "services/supervisor.h"

int check_script_may_set(const char *name, struct error *error)
{
	if (after_prefix(name, "ctl.") && !has_quirk(QUIRK_SETPROP_CONTROLS))
		return refuse(
			error, -EINVAL,
			"a script cannot set %s from API level 30 on; use start, stop or restart",
			name);
	if (streq(name, "selinux.restorecon_recursive"))
		return refuse(error, -EINVAL, "a script cannot set %s; use restorecon_recursive",
			      name);
	return 0;
}

int run_setprop(const struct call *call, struct error *error)
{
	const char *name = call->argv[1];
	if (check_script_may_set(name, error) < 0)
		return -EINVAL;

	struct requester script = script_requester(call->cause, call->is_vendor);
	int result =
		property_request(&script, name, call->argv[2], &call->runner->completion, error);
	if (result < 0)
		return wrap(error, result, "cannot set %s", name);
	return hold_for_completion(call->runner, result, "the value to be saved", persist_cancel);
}

int run_wait_for_prop(const struct call *call, struct error *error)
{
	int result = property_check_name(call->argv[1], error);
	if (result < 0)
		return wrap(error, result, "cannot wait for %s", call->argv[1]);
	if (strlen(call->argv[2]) > MAX_PROPERTY_VALUE)
		return refuse(error, -EINVAL, "the value has over %d bytes", MAX_PROPERTY_VALUE);
	return hold_for_property(call->runner, call->argv[1], call->argv[2], error);
}

static int load_with(int (*load)(struct problems *problems), struct error *error)
{
	int result = load(&engine.config->problems);
	problems_log(&engine.config->problems);
	return result < 0 ? fail_memory(error) : 0;
}

static int load_saved_properties(struct runner *runner, struct error *error)
{
	/* The saved values matter more than the local ones, and are loaded regardless. */
	int local = load_with(load_local_properties, error);
	int result = persist_load(&runner->completion, error);
	return hold_for_completion(runner, result, "the persistent store", persist_cancel) ?: local;
}

int load_all_properties(struct runner *runner, struct error *error)
{
	int files = load_with(load_new_prop_files, error);
	return load_saved_properties(runner, error) ?: files;
}

int run_load_persist_props(const struct call *call, struct error *error)
{
	return load_saved_properties(call->runner, error);
}

int run_load_system_props(const struct call *call, struct error *error)
{
	(void)call;
	return load_with(load_new_prop_files, error);
}

int run_load_all_props(const struct call *call, struct error *error)
{
	return load_all_properties(call->runner, error);
}

int run_trigger(const struct call *call, struct error *error)
{
	return engine_raise(call->argv[1], call->cause, error);
}

int run_import(const struct call *call, struct error *error)
{
	return engine_import(call->argv[1], call->origin, error);
}

int run_powerctl(const struct call *call, struct error *error)
{
	return supervisor.hooks->power(call->argv[1], call->cause, error);
}
