/* The requests that list what init holds: its queue, its scripts and its timeline. */
#include "control/requests.h"

#include "actions/engine.h"
#include "actions/timeline.h"
#include "base/text.h"
#include "services/supervisor.h"

#define MAX_LISTED_ENTRIES 1000

static void send_holds(struct client *client)
{
	char object[400];
	Control__QueueEntry message = CONTROL__QUEUE_ENTRY__INIT;
	message.kind = "hold";
	message.has_held_for = true;
	message.waits_for = object;

	const struct runner *runner = &engine.runner;
	if (runner->hold != HOLD_NONE) {
		struct requester requester = client_as_requester(client);
		if (runner->hold == HOLD_PROPERTY && !may_read(&requester, runner->subject))
			FORMAT(object, "%s to change", runner->subject);
		else
			describe_hold(runner, object, sizeof(object));
		message.text = (char *)STATEMENT_TEXT(runner->command);
		message.origin = (char *)CAUSE_TEXT(runner->cause);
		message.held_for = now() - runner->began;
		REPLY(client, ENTRY, entry, &message);
	}
	FOR_EACH_SERVICE(service) {
		if (!service->holds_queue)
			continue;
		FORMAT(object, "the exit of pid %d", service->child.pid);
		message.text = (char *)service_name(service);
		message.origin = (char *)CAUSE_TEXT(service->started_by);
		message.held_for = now() - service->started_at;
		REPLY(client, ENTRY, entry, &message);
	}
}

static void send_entry(struct client *client, const struct entry *entry)
{
	static const char kinds[][12] = { [ENTRY_EVENT] = "event",
					  [ENTRY_CHANGE] = "property",
					  [ENTRY_STEP] = "step",
					  [ENTRY_ACTION] = "action" };
	struct requester requester = client_as_requester(client);
	struct cause cause = entry->cause;
	char text[600];
	if (entry->action) {
		cause = by_line((entry->next_command ?: entry->action->header)->origin);
		FORMAT(text, "%son %s", entry->next_command ? "the rest of: " : "",
		       ACTION_TEXT(entry->action));
	} else {
		bool has_value = entry->kind == ENTRY_CHANGE && may_read(&requester, entry->name);
		FORMAT(text, has_value ? "%s=%s" : "%s", entry->name, entry->value);
	}

	Control__QueueEntry message = CONTROL__QUEUE_ENTRY__INIT;
	message.kind = (char *)kinds[entry->kind];
	message.text = text;
	message.origin = (char *)CAUSE_TEXT(cause);
	REPLY(client, ENTRY, entry, &message);
}

int handle_queue(struct client *client, const Control__Request *request, struct error *error)
{
	(void)request, (void)error;
	send_holds(client);
	size_t listed = 0;
	const struct entry *entry;
	TAILQ_FOREACH(entry, &engine.queue.entries, link) {
		if (listed++ == MAX_LISTED_ENTRIES) {
			char text[48];
			FORMAT(text, "and %zu more", engine.queue.length - MAX_LISTED_ENTRIES);
			Control__QueueEntry rest = CONTROL__QUEUE_ENTRY__INIT;
			rest.kind = "more";
			rest.text = text;
			REPLY(client, ENTRY, entry, &rest);
			break;
		}
		send_entry(client, entry);
	}
	return OUTCOME_DONE;
}

int format_section(const struct statement *header, struct strings *lines)
{
	FOR_EACH_STATEMENT(statement, header) {
		_cleanup_(buffer_free) struct buffer line = {};
		if (format_words(&line, statement->argc, statement->argv) < 0 ||
		    strings_take(lines, TAKE_PTR(line.data)) < 0)
			return -ENOMEM;
	}
	return 0;
}

void send_section(struct client *client, const struct statement *header, const char *change)
{
	_cleanup_(strings_free) struct strings lines = {};
	client->channel.output.failed |= format_section(header, &lines) < 0;

	Control__Section message = CONTROL__SECTION__INIT;
	message.kind = streq(header->argv[0], "on") ? "action" : "service";
	message.origin = ORIGIN_TEXT(header->origin);
	message.n_lines = lines.count;
	message.lines = lines.items;
	message.change = (char *)change;
	REPLY(client, SECTION, section, &message);
}

void send_problem(struct client *client, const struct problem *problem)
{
	Control__Problem message = CONTROL__PROBLEM__INIT;
	message.file = (char *)problem->origin.file;
	message.line = problem->origin.line;
	message.severity = rules[problem->rule].severity == SEVERITY_ERROR ? "error" : "warning";
	message.rule = (char *)rules[problem->rule].name;
	message.text = problem->text;
	REPLY(client, PROBLEM, problem, &message);
}

int handle_config(struct client *client, const Control__Request *request, struct error *error)
{
	(void)request, (void)error;
	const struct config *config = engine.config;
	for (size_t i = 0; i < config->files.count; i++)
		REPLY(client, FILE, file, config->files.items[i]);
	for (size_t i = 0; i < config->action_count; i++)
		send_section(client, config->actions[i]->header, NULL);
	for (const struct spec *spec = config->services; spec; spec = spec->hh.next)
		send_section(client, spec->header, NULL);
	for (size_t i = 0; i < config->problems.count; i++)
		send_problem(client, &config->problems.items[i]);
	return OUTCOME_DONE;
}

int handle_timeline(struct client *client, const Control__Request *request, struct error *error)
{
	static const char kinds[][8] = { [SPAN_STAGE] = "stage",
					 [SPAN_ACTION] = "action",
					 [SPAN_COMMAND] = "command",
					 [SPAN_SERVICE] = "service" };
	(void)request, (void)error;
	struct span span;
	for (size_t cursor = 0; timeline_next(&cursor, &span);) {
		Control__Span message = CONTROL__SPAN__INIT;
		message.kind = (char *)kinds[span.kind];
		message.name = (char *)span.name;
		message.start = span.start;
		message.duration = span.duration;
		message.origin = span.origin.file ? ORIGIN_TEXT(span.origin) : NULL;
		message.has_failed = message.failed = span.has_failed;
		REPLY(client, SPAN, span, &message);
	}
	return OUTCOME_DONE;
}
