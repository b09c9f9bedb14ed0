#include "actions/engine.h"

#include "actions/ftrace.h"
#include "actions/helper.h"
#include "actions/timeline.h"
#include "base/log.h"
#include "base/text.h"
#include "props/properties.h"
#include "rc/loader.h"
#include "services/supervisor.h"

#define RETRY_AFTER_SHORTAGE (100 * MILLISECOND)

_Static_assert(COMMAND_COUNT + STEP_COUNT <= UINT8_MAX, "a step's keyword follows the commands'");

struct engine engine;

static void end_work(void)
{
	const struct statement *command = TAKE_PTR(engine.runner.command);
	if (command)
		ftrace_end();
	if (engine.action && command && !command->next) {
		ftrace_end();
		timeline_add(&(struct span){ SPAN_ACTION, ACTION_TEXT(engine.action),
					     engine.action->header->origin, engine.action_began,
					     now() - engine.action_began });
	}
	action_unref(TAKE_PTR(engine.action));
	free(TAKE_PTR(engine.step));
}

static void on_finished(struct runner *runner, int result, const struct error *error)
{
	(void)runner, (void)result, (void)error;
	end_work();
}

void engine_init(const struct engine_hooks *hooks, struct config *config)
{
	engine.hooks = hooks;
	engine.config = config;
	engine.runner.finished = on_finished;
	queue_init(&engine.queue, config);
}

int engine_replace_config(struct config *config)
{
	_cleanup_(config_freep) struct config *old = engine.config;
	engine.config = engine.queue.config = config;
	return engine_config_changed(NULL);
}

int engine_adopt(const struct work *work)
{
	engine.action = work->action;
	engine.runner.command = work->command;
	if (work->action) {
		engine.runner.cause = by_line(work->command->origin);
		return 0;
	}
	engine.step = statement_new((struct origin){}, 1, &step_names[work->step]);
	if (!engine.step)
		return -ENOMEM;
	engine.step->keyword = COMMAND_COUNT + work->step;
	engine.runner.command = engine.step;
	engine.runner.cause = by_init("boot");
	return 0;
}

static void announce(const struct work *work)
{
	if (work->command == work->action->header->next) {
		const char *triggers = ACTION_TEXT(work->action);
		engine.action_began = now();
		log_info("%s:%u: on %s", work->action->header->origin.file,
			 work->action->header->origin.line, triggers);
		property_publish_quietly("init.action", triggers);
		engine.hooks->action_began(work->action);
		ftrace_begin_action(work->action);
	}
	property_publish_quietly("init.command", STATEMENT_TEXT(work->command));
}

static void on_retry(struct timer *timer)
{
	(void)timer; /* Waking the loop is all that it takes. */
}

static bool wait_out_shortage(void)
{
	static struct log_limit shortages;
	log_limited(&shortages, LOG_ERR, "cannot go on with the queue for now: out of memory");
	timer_start(&engine.retry, now() + RETRY_AFTER_SHORTAGE, on_retry);
	return false;
}

static void become_idle(void)
{
	helper_dismiss(HELPER_WORKER);
	if (engine.is_idle)
		return;
	engine.is_idle = true;
	engine.booted_at = engine.booted_at ?: now();
	property_publish_quietly("init.action", "");
	property_publish_quietly("init.command", "");
	engine.hooks->idle();
}

/* Takes entries until one is something to do. A long run of those that are not is cut short. */
static int find_work(struct work *work)
{
	int result = 0;
	for (int i = 0; i < 64 && result == 0 && !queue_is_empty(&engine.queue); i++)
		result = queue_next(&engine.queue, work);
	return result;
}

static bool is_held(void)
{
	return engine.runner.hold != HOLD_NONE || supervisor.queue_holders > 0 ||
	       engine.is_paused || timer_is_running(&engine.retry);
}

static void run_adopted(void)
{
	struct error error;
	struct runner *runner = &engine.runner;
	ftrace_begin_command(runner->command);
	if (runner_run(runner, runner->command, runner->cause, &error) != COMMAND_HOLDS)
		end_work();
}

bool engine_turn(void)
{
	if (is_held())
		return false;
	struct work work;
	int result = find_work(&work);
	if (result < 0)
		return wait_out_shortage();

	if (result > 0) {
		engine.is_idle = false;
		if (work.action)
			announce(&work);
		if (engine_adopt(&work) < 0)
			log_error("cannot %s: out of memory", step_names[work.step]);
		else
			run_adopted();
	}
	if (!is_held() && queue_is_empty(&engine.queue))
		become_idle();
	return !is_held() && !queue_is_empty(&engine.queue);
}

static int explain_queueing(int result, const char *name, struct error *error)
{
	if (result == -ENOBUFS)
		return refuse(error, result, "cannot queue %s: %zu events are waiting already",
			      name, engine.queue.length);
	return result < 0 ? fail(error, result, "cannot queue %s", name) : 0;
}

int engine_raise(const char *event, struct cause cause, struct error *error)
{
	return explain_queueing(queue_event(&engine.queue, event, cause), event, error);
}

void engine_notice_property(const char *name, const char *value, struct cause cause)
{
	static struct log_limit losses;
	struct error error;
	runners_notice_property(name, value);
	if (explain_queueing(queue_change(&engine.queue, name, value, cause), name, &error) < 0)
		log_limited(&losses, LOG_ERR, "%s", error.text);
}

int engine_config_changed(struct error *error)
{
	problems_log(&engine.config->problems);
	int result = supervisor_sync(engine.config);
	engine.hooks->config_changed();
	return result < 0 ? fail_memory(error) : 0;
}

int engine_import(const char *path, struct origin from, struct error *error)
{
	if (path)
		load_late(engine.config, path, from);
	else
		load_absent_folders(engine.config);
	return engine_config_changed(error);
}

bool engine_skip(void)
{
	bool was_held = engine.runner.hold != HOLD_NONE || supervisor.queue_holders > 0;
	if (engine.runner.hold != HOLD_NONE) {
		runner_abandon(&engine.runner);
		end_work();
	}
	FOR_EACH_SERVICE(service)
		service->holds_queue = false;
	supervisor.queue_holders = 0;
	return was_held;
}

void engine_abort(void)
{
	engine_skip();
	queue_clear(&engine.queue);
	engine.queue.follows_properties = engine.is_idle = engine.is_paused = false;
}
