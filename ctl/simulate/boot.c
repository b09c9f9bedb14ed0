/* Takes work from PID 1's own queue. It never calls engine_turn(), which would do that work. */
#include "ctl/simulate/simulation.h"

#include "actions/engine.h"
#include "base/root.h"
#include "base/text.h"
#include "ctl/print.h"
#include "props/properties.h"
#include "rc/apex.h"
#include "services/supervisor.h"
#include "storage/fstab_load.h"

#define MAX_RUNS 1000 /* Of one action or service; more is taken for a loop. */

static const struct origin nowhere;
static bool wants_shutdown;

static void on_entry(const struct entry *entry)
{
	if (entry->kind == ENTRY_EVENT)
		tell(TOLD_EVENT, nowhere, "%s", entry->name);
	else if (entry->kind == ENTRY_CHANGE)
		tell(TOLD_PROPERTY, nowhere, "%s=%s", entry->name, entry->value);
	else if (entry->step == STEP_COLDBOOT || entry->step == STEP_LOAD_PROPERTIES ||
		 entry->step == STEP_INITIAL_PASS)
		tell(TOLD_STEP, nowhere, "%s", step_names[entry->step]);
}

int pretend_power(const char *request, struct cause cause, struct error *error)
{
	(void)cause;
	if (!after_prefix(request, "reboot") && !after_prefix(request, "shutdown"))
		return refuse(error, -EINVAL, "\"%s\" must start with reboot or shutdown", request);
	tell(TOLD_NOTE, nowhere, "the system would now go down: %s", request);
	wants_shutdown = !supervisor.is_ending;
	return 0;
}

static void shut_down(void)
{
	wants_shutdown = false;
	supervisor.is_ending = true;
	engine_abort();
	must(engine_raise("shutdown", by_init("shutdown"), NULL));
}

static void do_step(enum step step)
{
	if (step == STEP_COLDBOOT)
		property_publish("ro.cold_boot_done", "true");
	else if (step == STEP_LOAD_PROPERTIES)
		pretend_to_load_properties();
}

static int do_command(const struct work *work, struct error *error)
{
	const struct action *action = work->action;
	struct origin origin = action->header->origin;
	if (action->runs > MAX_RUNS)
		return refuse(error, -ELOOP,
			      "%s:%u: `on %s` has run %d times: its triggers form a loop",
			      origin.file, origin.line, ACTION_TEXT(action), MAX_RUNS);
	if (work->command == action->header->next) {
		tell(TOLD_ACTION, origin, "%s", ACTION_TEXT(action));
		property_publish_quietly("init.action", ACTION_TEXT(action));
	}
	property_publish_quietly("init.command", STATEMENT_TEXT(work->command));
	pretend_command(work->command, false);
	return 0;
}

static int run_queue(struct error *error)
{
	for (unsigned restarts = 0;;) {
		reap_pretended();
		if (wants_shutdown)
			shut_down();
		if (queue_is_empty(&engine.queue) && !restart_one())
			return 0;
		if (queue_is_empty(&engine.queue) && ++restarts > MAX_RUNS)
			return refuse(error, -ELOOP, "services restart each other in a loop");

		struct work work = {};
		int found = queue_next(&engine.queue, &work);
		must(found);
		_cleanup_(action_unrefp) struct action *action = work.action;
		if (found && !action)
			do_step(work.step);
		else if (found && do_command(&work, error) < 0)
			return -ELOOP;
	}
}

static void on_config_changed(void)
{
}

int simulate_boot(struct config *config, struct error *error)
{
	static const struct request_hooks requests = { supervisor_control, pretend_power };
	static const struct engine_hooks hooks = { .config_changed = on_config_changed };
	pretend_processes();
	if (root_awaits_apexes())
		supervisor.apex_stage = APEXES_AWAITED;
	requests_init(&requests);
	engine_init(&hooks, config);
	engine.queue.observer = on_entry;
	properties_observe(engine_notice_property);
	must(supervisor_sync(config) ?: queue_boot(&engine.queue));
	return run_queue(error);
}

int simulate_set(const char *assignment, struct error *error)
{
	const char *value = strchr(assignment, '=') + 1;
	_cleanup_free_ char *name = MUST_HAVE(strndup(assignment, value - 1 - assignment));
	tell(TOLD_STEP, nowhere, "--set %s", assignment);

	/* Of the names that ask for something, only these are safe to pass on. */
	struct requester requester = script_requester(by_init("--set"), false);
	int result = after_prefix(name, "ctl.") || streq(name, "sys.powerctl")
			     ? property_request(&requester, name, value, NULL, error)
			     : property_set(name, value, requester.cause, error);
	return result < 0 ? wrap(error, result, "cannot set %s", name) : run_queue(error);
}

int simulate_trigger(const char *event, struct error *error)
{
	tell(TOLD_STEP, nowhere, "--trigger %s", event);
	return engine_raise(event, by_init("--trigger"), error) ?: run_queue(error);
}
