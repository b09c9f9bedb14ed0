/* initctl why, queue, skip, trigger, do, config, reload and reexec. */
#include "base/text.h"
#include "ctl/json.h"
#include "ctl/link.h"
#include "ctl/print.h"

/* The message within a reply. All members of its union but `file` are such pointers. */
static json_t *json_of(const Control__Reply *reply)
{
	return reply->item_case == CONTROL__REPLY__ITEM_FILE
		       ? json_text(reply->file)
		       : json_from_message(&reply->done->base);
}

/* Prints each reply, or for --json all as one array. */
static int list(const struct invocation *invocation, const Control__Request *request,
		void (*print_one)(const Control__Reply *reply), const char *if_empty)
{
	_cleanup_(replies_free) struct replies replies = {};
	int outcome = ask_init_for_all(request, &replies);
	if (outcome != OUTCOME_DONE)
		return outcome;

	json_auto_t *array = json_array();
	for (size_t i = 0; i < replies.count; i++) {
		if (invocation->is_json)
			must(json_array_append_new(array, json_of(replies.items[i])));
		else
			print_one(replies.items[i]);
	}
	if (invocation->is_json)
		print_json(TAKE_PTR(array));
	else if (replies.count == 0)
		print("%s\n", if_empty);
	return outcome;
}

static void print_origin(const char *origin)
{
	if (!origin)
		return;
	set_colour(BOLD);
	print("%s: ", ONE_LINE(origin));
	set_colour(PLAIN);
}

static void print_reason(const Control__Reply *reply)
{
	print_origin(reply->reason->origin);
	print("%s\n", streq(reply->reason->kind, "shutdown") ? reply->reason->text
							     : ONE_LINE(reply->reason->text));
}

int command_why(const struct invocation *invocation)
{
	return list(invocation, REQUEST(WHY, .name = word_at(invocation, 0)), print_reason, "");
}

static void print_entry(const Control__Reply *reply)
{
	const Control__QueueEntry *entry = reply->entry;
	if (!entry->waits_for) {
		print("  next  %-8s %s", entry->kind, ONE_LINE(entry->text));
		print(entry->origin ? "  (%s)\n" : "%.0s\n", ONE_LINE(entry->origin ?: ""));
		return;
	}
	print_origin(entry->origin);
	print("`%s` has held the queue for %s\n  it waits for %s\n", ONE_LINE(entry->text),
	      DURATION_TEXT(entry->held_for), ONE_LINE(entry->waits_for));
}

int command_queue(const struct invocation *invocation)
{
	return list(invocation, REQUEST(QUEUE), print_entry, "the queue is empty");
}

int command_skip(const struct invocation *invocation)
{
	(void)invocation;
	return ask_init(REQUEST(SKIP), 0, NULL, NULL);
}

int command_trigger(const struct invocation *invocation)
{
	return ask_init(REQUEST(TRIGGER, .name = word_at(invocation, 0)), 0, NULL, NULL);
}

static void print_result(const Control__Reply *reply, void *context)
{
	(void)context;
	if (reply->item_case == CONTROL__REPLY__ITEM_RESULT)
		print_json(json_of(reply));
}

int command_do(const struct invocation *invocation)
{
	SubcontextCommand command = SUBCONTEXT_COMMAND__INIT;
	SubcontextCommand__ExecuteCommand execute = SUBCONTEXT_COMMAND__EXECUTE_COMMAND__INIT;
	execute.n_args = invocation->words.count;
	execute.args = invocation->words.items;
	command.command_case = SUBCONTEXT_COMMAND__COMMAND_EXECUTE_COMMAND;
	command.execute_command = &execute;
	return ask_init(REQUEST(DO, .command = &command, .has_vendor = true,
				.vendor = has_flag(invocation, "--vendor")),
			0, invocation->is_json ? print_result : NULL, NULL);
}

static void print_section(const Control__Section *section)
{
	const char *change = section->change;
	const char *sign = !change                    ? ""
			   : streq(change, "added")   ? "+ "
			   : streq(change, "removed") ? "- "
						      : "~ ";
	set_colour(DIM);
	print("%s# %s%s%s", change ? "" : "\n", change ?: "", change ? ": " : "",
	      ONE_LINE(section->origin));
	set_colour(PLAIN);
	print("\n");
	set_colour(*sign == '+' ? GREEN : *sign == '-' ? RED : *sign ? YELLOW : PLAIN);
	for (size_t i = 0; i < section->n_lines; i++)
		print("%s%s%s\n", sign, i > 0 ? "    " : "", section->lines[i]);
	set_colour(PLAIN);
}

static void print_problem(const Control__Problem *problem, FILE *stream, const char *prefix)
{
	print_safely(stream, "%s%s:%u: %s: %s [%s]\n", prefix, ONE_LINE(problem->file),
		     problem->line, problem->severity, ONE_LINE(problem->text), problem->rule);
}

/* What `config` prints is itself a script: all else is in comments. */
static void print_config(const Control__Reply *reply, void *is_reload)
{
	if (reply->item_case == CONTROL__REPLY__ITEM_FILE)
		print("# loaded %s\n", ONE_LINE(reply->file));
	if (reply->item_case == CONTROL__REPLY__ITEM_SECTION)
		print_section(reply->section);
	if (reply->item_case == CONTROL__REPLY__ITEM_PROBLEM)
		print_problem(reply->problem, is_reload ? stderr : stdout,
			      is_reload ? "" : "\n# rejected ");
}

static void collect_config(const Control__Reply *reply, void *object)
{
	if (reply->item_case == CONTROL__REPLY__ITEM_FILE)
		json_append_at(object, "files", json_of(reply));
	if (reply->item_case == CONTROL__REPLY__ITEM_SECTION)
		json_append_at(object,
			       streq(reply->section->kind, "action") ? "actions" : "services",
			       json_of(reply));
	if (reply->item_case == CONTROL__REPLY__ITEM_PROBLEM)
		json_append_at(object, "problems", json_of(reply));
}

static int show_config(const struct invocation *invocation, Control__Request *request)
{
	bool is_reload = request->kind == CONTROL__REQUEST__KIND__RELOAD;
	if (!invocation->is_json)
		return ask_init(request, 0, print_config, is_reload ? request : NULL);

	json_auto_t *object =
		json_pack("{s[] s[] s[] s[]}", "files", "actions", "services", "problems");
	if (is_reload)
		json_object_del(object, "files");
	int outcome = ask_init(request, 0, collect_config, object);
	if (outcome != OUTCOME_NO_INIT)
		print_json(TAKE_PTR(object));
	return outcome;
}

int command_config(const struct invocation *invocation)
{
	return show_config(invocation, REQUEST(CONFIG));
}

int command_reload(const struct invocation *invocation)
{
	return show_config(invocation, REQUEST(RELOAD, .has_dry_run = true,
					       .dry_run = has_flag(invocation, "--dry-run")));
}

int command_reexec(const struct invocation *invocation)
{
	(void)invocation;
	return ask_init(REQUEST(REEXEC), 0, NULL, NULL);
}
