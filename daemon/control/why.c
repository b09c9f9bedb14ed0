/* handle_why(), for properties, events and lines of scripts. */
#include "control/why.h"

#include <stdarg.h>

#include "actions/engine.h"
#include "base/text.h"
#include "control/server.h"
#include "props/history.h"
#include "props/persist.h"
#include "props/properties.h"
#include "services/supervisor.h"

#define MAX_SENTENCES 200
#define BUILT_IN_EVENTS "early-init init late-init charger shutdown nonencrypted"
#define STAGE_EVENTS "early-fs fs post-fs post-fs-data early-boot boot"

void say(struct answer *answer, struct origin origin, const char *format, ...)
{
	if (answer->count++ >= MAX_SENTENCES)
		return;
	char text[4 * KiB];
	va_list arguments;
	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);

	Control__Reason reason = CONTROL__REASON__INIT;
	reason.kind = (char *)answer->kind;
	reason.subject = (char *)answer->subject;
	reason.text = text;
	reason.origin = origin.file ? ORIGIN_TEXT(origin) : NULL;
	REPLY(answer->client, REASON, reason, &reason);
}

static const char *visible(const struct answer *answer, const char *name, const char *value)
{
	struct requester requester = client_as_requester(answer->client);
	return may_read(&requester, name) ? value : "(hidden)";
}

static bool triggers(const struct statement *command, const void *event)
{
	return command->keyword == COMMAND_trigger && streq(command->argv[1], event);
}

static const struct statement *find_raiser(const char *event)
{
	for (size_t i = 0; i < engine.config->action_count; i++)
		FOR_EACH_STATEMENT(command, engine.config->actions[i]->header->next)
			if (triggers(command, event))
				return command;
	return NULL;
}

static bool is_waiting(const struct action *action)
{
	const struct entry *entry;
	TAILQ_FOREACH(entry, &engine.queue.entries, link)
		if (entry->action == action || (entry->kind == ENTRY_EVENT && action->event &&
						streq(entry->name, action->event)))
			return true;
	return false;
}

static void explain_unraised(const char *event, char *text, size_t size)
{
	const struct statement *raiser = find_raiser(event);
	if (raiser)
		format_into(text, size, "%s has not been raised; %s:%u would do that", event,
			    raiser->origin.file, raiser->origin.line);
	else if (is_one_of(event, BUILT_IN_EVENTS) || after_prefix(event, "service-exited-") ||
		 after_prefix(event, "device-") ||
		 (is_one_of(event, STAGE_EVENTS) && !engine.booted_at))
		format_into(text, size, "init has not raised %s since this action was loaded",
			    event);
	else
		format_into(text, size, "nothing raises %s", event);
}

static void explain_never_ran(const struct answer *answer, const struct action *action, char *text,
			      size_t size)
{
	const struct condition *missed = action->missed;
	for (size_t i = 0; !missed && !action->event && i < action->condition_count; i++)
		if (!condition_holds_now(&action->conditions[i], property_get))
			missed = &action->conditions[i];

	if (is_waiting(action))
		format_into(text, size, "it waits in the queue; see `initctl queue`");
	else if (missed && action->missed)
		format_into(text, size, "at %.3f s, %s was \"%s\" and not \"%s\"",
			    to_seconds(action->last_miss), missed->name,
			    visible(answer, missed->name, action->missed_value ?: ""),
			    missed->value);
	else if (missed)
		format_into(text, size, "%s is \"%s\" and not \"%s\"", missed->name,
			    visible(answer, missed->name, property_get(missed->name)),
			    missed->value);
	else if (action->event)
		explain_unraised(action->event, text, size);
	else
		format_into(
			text, size,
			engine.queue.follows_properties
				? "its conditions hold, but none has been set since it was loaded"
				: "property triggers begin only after the boot events");
}

void explain_action(struct answer *answer, const struct action *action)
{
	/* Finding a reason walks the queue and the scripts. */
	if (answer->count >= MAX_SENTENCES)
		return;
	char reason[1024];
	struct origin origin = action->header->origin;
	if (action->runs == 0 || action->last_miss > action->last_run)
		explain_never_ran(answer, action, reason, sizeof(reason));
	if (action->runs == 0) {
		say(answer, origin, "`on %s` has never run: %s", ACTION_TEXT(action), reason);
		return;
	}
	say(answer, origin, "`on %s` has run %u time%s, last at %.3f s", ACTION_TEXT(action),
	    action->runs, action->runs == 1 ? "" : "s", to_seconds(action->last_run));
	if (action->last_miss > action->last_run)
		say(answer, origin, "it was passed over after that: %s", reason);
}

size_t explain_commands(struct answer *answer, command_matcher *matches, const void *subject,
			const char *effect)
{
	size_t count = 0;
	for (size_t i = 0; i < engine.config->action_count && answer->count < MAX_SENTENCES; i++) {
		const struct action *action = engine.config->actions[i];
		FOR_EACH_STATEMENT(command, action->header->next) {
			if (!matches(command, subject))
				continue;
			say(answer, command->origin, "`%s` %s", STATEMENT_TEXT(command), effect);
			explain_action(answer, action);
			count++;
		}
	}
	return count;
}

static bool sets(const struct statement *command, const void *name)
{
	return command->keyword == COMMAND_setprop && streq(command->argv[1], name);
}

static const char *setter(struct cause cause, struct cause_text *storage)
{
	describe_cause(cause.kind == CAUSE_NONE ? by_init(NULL) : cause, storage);
	if (cause.kind != CAUSE_CLIENT)
		return storage->text;
	FOR_EACH_SERVICE(service)
		if (service->child.pid == (pid_t)cause.number)
			FORMAT(storage->text, "service %s, pid %u", service_name(service),
			       (unsigned)cause.number);
	return storage->text;
}

static void explain_property(struct answer *answer, const char *name)
{
	const struct origin nowhere = {};
	const struct prop_info *property = view_find(properties_view(), name);
	if (!property) {
		explain_commands(answer, sets, name, "would set it");
		return;
	}

	struct cause_text who;
	const struct history *history = history_find(property);
	const char *value = visible(answer, name, property_get(name));
	if (history)
		say(answer, nowhere, "%s is \"%s\", set at %.3f s by %s", name, value,
		    to_seconds(history->time), setter(history->cause, &who));
	else
		say(answer, nowhere, "%s is \"%s\", set by init", name, value);
	if (history && history->previous)
		say(answer, nowhere, "that overrode \"%s\", from %s",
		    visible(answer, name, history->previous),
		    setter(history->previous_cause, &who));
	if (is_saved_name(name))
		say(answer, nowhere,
		    records_get(persist_records(), name)
			    ? "it is saved, and will outlast a reboot"
			    : "it is not saved: only sets after load_persist_props are");
}

static void explain_event(struct answer *answer, const char *event)
{
	const struct trigger *trigger = config_event(engine.config, event);
	for (size_t i = 0; trigger && i < trigger->count; i++)
		explain_action(answer, trigger->actions[i]);
	if (explain_commands(answer, triggers, event, "raises it") > 0 && !trigger)
		say(answer, (struct origin){}, "no action has the trigger %s", event);
}

/* A file may be named by the end of its path. */
static bool is_in_file(struct origin origin, const char *file)
{
	size_t length = strlen(origin.file), wanted = strlen(file);
	return ends_with(origin.file, file) &&
	       (length == wanted || *file == '/' || origin.file[length - wanted - 1] == '/');
}

static bool spans(const struct statement *header, const char *file, unsigned line)
{
	const struct statement *last = header;
	while (last->next)
		last = last->next;
	return line >= header->origin.line && line <= last->origin.line &&
	       is_in_file(header->origin, file);
}

static void explain_line(struct answer *answer, const char *place)
{
	char file[PATH_MAX];
	const char *colon = strrchr(place, ':');
	uint64_t line;
	if (!colon || parse_unsigned(colon + 1, UINT_MAX, &line) < 0 ||
	    FORMAT(file, "%.*s", (int)(colon - place), place) <= 0)
		return;

	const struct config *config = engine.config;
	for (size_t i = 0; i < config->problems.count; i++) {
		const struct problem *problem = &config->problems.items[i];
		if (problem->origin.line == line && is_in_file(problem->origin, file))
			say(answer, problem->origin, "this line was rejected: %s", problem->text);
	}
	for (size_t i = 0; i < config->action_count; i++)
		if (spans(config->actions[i]->header, file, line))
			explain_action(answer, config->actions[i]);
	FOR_EACH_SERVICE(service)
		if (!service->spec->is_anonymous && spans(service->spec->header, file, line))
			explain_service(answer, service);
}

static void suggest_property(const struct prop_info *property, void *suggestion)
{
	suggest(suggestion, property->name);
}

static int refuse_unknown(const char *name, struct error *error)
{
	struct suggestion suggestion = { .wanted = name };
	FOR_EACH_SERVICE(service)
		suggest(&suggestion, service_name(service));
	for (const struct trigger *event = engine.config->events; event; event = event->hh.next)
		suggest(&suggestion, event->name);
	view_visit(properties_view(), suggest_property, &suggestion);
	return refuse(error, -ESRCH,
		      "no service, property, event or loaded line is called \"%.200s\"%s", name,
		      suggestion_text(&suggestion));
}

int handle_why(struct client *client, const Control__Request *request, struct error *error)
{
	const char *name = request->name;
	struct answer answer = { client, "service", name };
	const struct service *service = find_service(name, NULL);
	if (service)
		explain_service(&answer, service);

	answer.kind = "property";
	explain_property(&answer, name);
	answer.kind = "event";
	explain_event(&answer, name);
	answer.kind = "action";
	explain_line(&answer, name);

	/* The report holds the last output of a service that failed, so it is a log. */
	answer.kind = "shutdown";
	if (streq(name, "shutdown") && check_is_administrator(client, "logs", NULL, NULL) == 0)
		say(&answer, (struct origin){}, "%s",
		    control_hooks->last_shutdown()
			    ?: "the last boot left no report: it was the first, lost power, or had "
			       "no /data/property");
	return answer.count > 0 ? OUTCOME_DONE : refuse_unknown(name, error);
}
