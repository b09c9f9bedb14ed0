#include "actions/runner.h"

#include "actions/apex.h"
#include "actions/dispatch.h"
#include "actions/engine.h"
#include "actions/helper.h"
#include "actions/timeline.h"
#include "base/log.h"
#include "base/text.h"
#include "props/properties.h"
#include "services/supervisor.h"

#define FIRST_REMINDER (5 * SECOND)
#define KILL_PATIENCE (2200 * MILLISECOND)

static LIST_HEAD(, runner) holding;

/* A boot may have hundreds of failures, and all are logged. One line that fails in a loop is not.
 */
static void log_failure(const struct runner *runner, int result, const struct error *error)
{
	static struct origin last;
	static struct log_limit repeats;
	const struct statement *command = runner->command;
	if (command->origin.file != last.file || command->origin.line != last.line ||
	    runner->cause.kind == CAUSE_CLIENT)
		repeats = (struct log_limit){};
	last = command->origin;

	bool is_quiet = result == -ENOENT && command->keyword < COMMAND_COUNT &&
			command_keywords[command->keyword].flags & QUIET_IF_ABSENT;
	log_limited(&repeats, is_quiet ? LOG_INFO : LOG_ERR, "%s: %s: %s",
		    CAUSE_TEXT(runner->cause), command->argv[0], error->text);
}

static void conclude(const struct runner *runner, int result, const struct error *error)
{
	const struct statement *command = runner->command;
	struct statement_text words;
	describe_words(command->argc, command->argv, &words);
	timeline_add(&(struct span){ SPAN_COMMAND, words.text, command->origin, runner->began,
				     now() - runner->began, result < 0 });
	after_command(command);
	apex_conclude(command, result);

	/* The end of a service is logged where it happens. */
	if (result < 0 && result != -ECHILD)
		log_failure(runner, result, error);
}

static void on_completion(struct completion *completion, int result, const struct error *error)
{
	runner_finish(container_of(completion, struct runner, completion), result, error);
}

int runner_run(struct runner *runner, const struct statement *command, struct cause cause,
	       struct error *error)
{
	runner->command = command;
	runner->cause = cause;
	runner->began = now();
	runner->completion.done = on_completion;

	int result = dispatch_command(runner, error);
	if (result != COMMAND_HOLDS)
		conclude(runner, result, error);
	return result;
}

static void on_reminder(struct timer *timer)
{
	struct runner *runner = container_of(timer, struct runner, reminder);
	char object[400];
	nsec_t held = now() - runner->began;
	describe_hold(runner, object, sizeof(object));
	log_warning("%s: `%s` has waited %.0f s for %s%s", CAUSE_TEXT(runner->cause),
		    STATEMENT_TEXT(runner->command), to_seconds(held), object,
		    runner == &engine.runner ? "; `initctl skip` gives up on it" : "");
	timer_start(timer, runner->began + 2 * held, on_reminder);
}

static bool are_kills_awaited(void)
{
	struct runner *runner;
	LIST_FOREACH(runner, &holding, link)
		if (runner->hold == HOLD_KILLS)
			return true;
	return false;
}

static void release(struct runner *runner)
{
	if (runner->hold == HOLD_NONE)
		return;
	LIST_REMOVE(runner, link);
	if (runner->hold == HOLD_KILLS && supervisor.awaited > 0 && !are_kills_awaited()) {
		FOR_EACH_SERVICE(service)
			service->is_awaited = false;
		supervisor.awaited = 0;
	}
	runner->hold = HOLD_NONE;
	free(TAKE_PTR(runner->subject));
	free(TAKE_PTR(runner->value));
	timer_stop(&runner->limit);
	timer_stop(&runner->reminder);
}

static void on_kills_late(struct timer *timer)
{
	struct runner *runner = container_of(timer, struct runner, limit);
	struct error error;
	FOR_EACH_SERVICE(service) {
		/* One that is still within its grace has yet to be killed. */
		if (service->is_awaited && timer_is_running(&service->timer)) {
			timer_start(timer, service->timer.deadline + KILL_PATIENCE, on_kills_late);
			return;
		}
	}
	runner_finish(runner, refuse(&error, -ETIMEDOUT, "a process outlives SIGKILL; going on"),
		      &error);
}

int runner_hold(struct runner *runner, enum hold hold, const char *subject, const char *value)
{
	release(runner);
	runner->subject = subject ? strdup(subject) : NULL;
	runner->value = value ? strdup(value) : NULL;
	if ((subject && !runner->subject) || (value && !runner->value)) {
		free(TAKE_PTR(runner->subject));
		free(TAKE_PTR(runner->value));
		return -ENOMEM;
	}

	runner->hold = hold;
	LIST_INSERT_HEAD(&holding, runner, link);
	timer_start(&runner->reminder, runner->began + FIRST_REMINDER, on_reminder);
	if (hold == HOLD_KILLS)
		timer_start(&runner->limit, now() + KILL_PATIENCE, on_kills_late);
	return COMMAND_HOLDS;
}

void runner_finish(struct runner *runner, int result, const struct error *error)
{
	release(runner);
	conclude(runner, result, error);
	runner->finished(runner, result, error);
}

void runner_abandon(struct runner *runner)
{
	if (runner->hold == HOLD_NONE)
		return;
	if (runner->helper)
		helper_kill(runner->helper);
	if (runner->hold == HOLD_COMPLETION)
		runner->cancel(&runner->completion);
	release(runner);
	conclude(runner, -ECHILD, NULL);
}

int hold_for_service(struct runner *runner, struct service *service, struct error *error)
{
	if (!service_has_process(service))
		return 0;
	if (runner->is_onrestart) {
		supervisor.queue_holders += !service->holds_queue;
		service->holds_queue = true;
		return 0;
	}
	int result = runner_hold(runner, HOLD_SERVICE, service_name(service), NULL);
	return result < 0 ? fail_memory(error) : result;
}

int hold_for_kills(struct runner *runner)
{
	return supervisor.awaited == 0 || runner->is_onrestart
		       ? 0
		       : runner_hold(runner, HOLD_KILLS, NULL, NULL);
}

int hold_for_property(struct runner *runner, const char *name, const char *value,
		      struct error *error)
{
	if (streq(property_get(name), value))
		return 0;
	int result = runner_hold(runner, HOLD_PROPERTY, name, value);
	return result < 0 ? fail_memory(error) : result;
}

int hold_for_completion(struct runner *runner, int result, const char *what,
			void (*cancel)(struct completion *completion))
{
	if (result != REQUEST_PENDING)
		return result;
	runner->cancel = cancel;
	runner->awaited = what;
	return runner_hold(runner, HOLD_COMPLETION, NULL, NULL);
}

void describe_hold(const struct runner *runner, char *text, size_t size)
{
	const struct service *service =
		runner->hold == HOLD_SERVICE ? find_service(runner->subject, NULL) : NULL;
	if (service)
		format_into(text, size, "the exit of %s, pid %d", runner->subject,
			    service->child.pid);
	else if (runner->hold == HOLD_PROPERTY)
		format_into(text, size, "%s to be \"%s\"; it is \"%s\"", runner->subject,
			    runner->value, property_get(runner->subject));
	else if (runner->helper)
		format_into(text, size, "init's worker, pid %d", runner->helper->child.pid);
	else
		format_into(text, size, "%s",
			    runner->hold == HOLD_COMPLETION ? runner->awaited
							    : "signalled services to end");
}

size_t count_holding_runners(void)
{
	size_t count = 0;
	struct runner *runner;
	LIST_FOREACH(runner, &holding, link)
		count++;
	return count;
}

static void on_released(struct timer *timer)
{
	struct runner *runner = container_of(timer, struct runner, limit);
	struct error failure = runner->failure; /* Finishing may free the runner. */
	runner_finish(runner, runner->outcome, &failure);
}

/* On the next turn, because what follows may well set properties or start services itself. */
static void finish_soon(struct runner *runner, int result)
{
	runner->outcome = result;
	timer_start(&runner->limit, 0, on_released);
}

void runners_notice_property(const char *name, const char *value)
{
	struct runner *runner;
	LIST_FOREACH(runner, &holding, link)
		if (runner->hold == HOLD_PROPERTY && streq(runner->subject, name) &&
		    streq(runner->value, value))
			finish_soon(runner, 0);
}

void runners_notice_exit(const struct service *service)
{
	const struct exit_record *record = service_last_exit(service);
	struct runner *runner;
	LIST_FOREACH(runner, &holding, link) {
		if (runner->hold == HOLD_KILLS && supervisor.awaited == 0)
			finish_soon(runner, 0);
		if (runner->hold != HOLD_SERVICE || !streq(runner->subject, service_name(service)))
			continue;
		bool has_failed = record && (record->error || record->status != 0);
		if (has_failed)
			refuse(&runner->failure, 0, "%s",
			       record->error ?: STATUS_TEXT(record->status));
		finish_soon(runner, has_failed ? -ECHILD : 0);
	}
}

bool runner_is_released(const struct runner *runner)
{
	return runner->limit.expired == on_released;
}
