/* initctl status. */
#include "base/text.h"
#include "ctl/json.h"
#include "ctl/link.h"
#include "ctl/print.h"
#include "ctl/processes.h"

#define MAX_NAME_COLUMN 40

static const char *describe_exit(const Control__Exit *exit, struct line_text *storage)
{
	if (exit->error)
		FORMAT(storage->text, "%s", ONE_LINE(exit->error));
	else if (!exit->has_signal)
		FORMAT(storage->text, "exited with status %u", exit->code);
	else if (sigabbrev_np(exit->signal))
		FORMAT(storage->text, "killed by SIG%s", sigabbrev_np(exit->signal));
	else
		FORMAT(storage->text, "killed by signal %u", exit->signal);
	return storage->text;
}

#define EXIT_TEXT(exit) describe_exit(exit, &(struct line_text){})

static bool is_running(const Control__Service *service)
{
	return streq(service->state, "running");
}

static void describe_health(const Control__Service *service, struct buffer *text)
{
	if (service->paused)
		buffer_printf(text, "waits for a debugger");
	else if (is_running(service))
		buffer_printf(text, "%s %s", service->ready ? "up" : "not ready after",
			      DURATION_TEXT(now() - service->started_at));
	else if (service->failed)
		buffer_printf(text, "FAILED: %s",
			      service->refusal ? ONE_LINE(service->refusal)
					       : EXIT_TEXT(service->last_exit));
	else if (service->starts == 0)
		buffer_printf(text, service->disabled ? "disabled" : "never started");
	else if (service->last_exit && !service->has_pid)
		buffer_printf(text, "%s",
			      service->oneshot && service->last_exit->has_code
				      ? "done"
				      : EXIT_TEXT(service->last_exit));

	if (service->has_restart_at)
		buffer_printf(text, "; again in %s", DURATION_TEXT(service->restart_at - now()));
	if (is_running(service) && service->last_exit && !service->oneshot)
		buffer_printf(text, "; before that %s", EXIT_TEXT(service->last_exit));
	if (service->status)
		buffer_printf(text, "; \"%s\"", service->status);
	if (service->pending)
		buffer_printf(text, "; its definition has been %s", service->pending);
}

static void print_state(const Control__Service *service, int width)
{
	bool is_fine = is_running(service) && service->ready;
	set_colour(service->failed                    ? RED
		   : is_fine                          ? GREEN
		   : streq(service->state, "stopped") ? DIM
						      : YELLOW);
	print("%-*s", width, service->state);
	set_colour(PLAIN);
}

static void print_health(const Control__Service *service)
{
	_cleanup_(buffer_free) struct buffer health = {};
	describe_health(service, &health);
	set_colour(service->failed ? RED : PLAIN);
	print("%s", buffer_text(&health));
	set_colour(PLAIN);
	print("\n");
}

static void print_table(const struct replies *replies)
{
	int width = strlen("SERVICE");
	size_t running = 0, failed = 0;
	for (size_t i = 0; i < replies->count; i++)
		width = MAX(width, (int)strnlen(replies->items[i]->service->name, MAX_NAME_COLUMN));

	set_colour(BOLD);
	print("%-*s  %-10s  %7s  %6s  DETAIL", width, "SERVICE", "STATE", "PID", "STARTS");
	set_colour(PLAIN);
	print("\n");
	for (size_t i = 0; i < replies->count; i++) {
		const Control__Service *service = replies->items[i]->service;
		char pid[16];
		FORMAT(pid, service->has_pid ? "%u" : "-", service->pid);
		print("%-*s  ", width, ONE_LINE(service->name));
		print_state(service, 10);
		print("  %7s  %6u  ", pid, service->starts);
		print_health(service);
		running += is_running(service);
		failed += service->failed;
	}
	print("%zu service%s: %zu running, %zu failed\n", replies->count,
	      replies->count == 1 ? "" : "s", running, failed);
}

static uint64_t memory_of(const struct processes *processes)
{
	uint64_t total = 0;
	for (size_t i = 0; i < processes->count; i++)
		total += processes->items[i].resident;
	return total;
}

static void print_story(const Control__Service *service, const struct processes *processes)
{
	print("%s: ", ONE_LINE(service->name));
	print_state(service, 0);
	print(", ");
	print_health(service);

	print("  %-10s %s\n", "defined", ONE_LINE(service->origin));
	for (size_t i = 0; i < service->n_definition; i++)
		print("  %-10s %s%s\n", "", i > 0 ? "    " : "", service->definition[i]);
	if (service->has_started_at)
		print("  %-10s %s ago by %s; %u time%s in all\n", "started",
		      DURATION_TEXT(now() - service->started_at),
		      ONE_LINE(service->started_by ?: "init"), service->starts,
		      service->starts == 1 ? "" : "s");
	for (size_t i = 0; i < processes->count; i++)
		print("  %-10s %d %s\n", i == 0 ? "processes" : "", processes->items[i].pid,
		      ONE_LINE(processes->items[i].command));
	if (processes->count > 0)
		print("  %-10s %.1f MiB resident\n", "memory", (double)memory_of(processes) / MiB);
	for (size_t i = 0; i < service->n_exits; i++)
		print("  %-10s %s ago, after %s: %s\n", i == 0 ? "exits" : "",
		      DURATION_TEXT(now() - service->exits[i]->time),
		      DURATION_TEXT(service->exits[i]->duration), EXIT_TEXT(service->exits[i]));

	const char *label = "output";
	for (char *rest = service->output; !is_empty(rest); label = "")
		print("  %-10s %s\n", label, strsep(&rest, "\n"));
}

/* The keys that the manual promises are always there, with null for what is absent. */
static json_t *json_of(const Control__Service *service)
{
	json_t *object = json_from_message(&service->base);
	json_t *last_exit = json_object_get(object, "last_exit");
	json_object_del(last_exit, "time");
	json_object_del(last_exit, "duration");
	if (!last_exit)
		json_object_set_new(object, "last_exit", json_null());
	if (!service->has_pid)
		json_object_set_new(object, "pid", json_null());
	return object;
}

static void show_one(const Control__Service *service, bool is_json)
{
	_cleanup_(processes_free) struct processes processes = {};
	if (service->has_pid) {
		list_processes(&processes);
		keep_family_of(&processes, service->pid);
	}
	if (!is_json) {
		print_story(service, &processes);
		return;
	}

	json_t *object = json_of(service);
	json_object_set_new(object, "memory", json_integer(memory_of(&processes)));
	json_object_set_new(object, "processes", json_array());
	FOR_EACH_OF(each, processes.items, processes.count)
		json_append_at(object, "processes",
			       json_pack("{si so sI}", "id", each->pid, "command",
					 json_text(each->command), "memory",
					 (json_int_t)each->resident));
	print_json(object);
}

static int by_name(const void *a, const void *b)
{
	return strcmp((*(Control__Reply *const *)a)->service->name,
		      (*(Control__Reply *const *)b)->service->name);
}

int command_status(const struct invocation *invocation)
{
	_cleanup_(replies_free) struct replies replies = {};
	int outcome = ask_init_for_all(REQUEST(STATUS, .name = word_at(invocation, 0)), &replies);
	if (outcome != OUTCOME_DONE && outcome != OUTCOME_NOT_RUNNING)
		return outcome;
	if (word_at(invocation, 0)) {
		show_one(replies.items[0]->service, invocation->is_json);
		return outcome;
	}

	if (replies.count > 1)
		qsort(replies.items, replies.count, sizeof(*replies.items), by_name);
	if (!invocation->is_json) {
		print_table(&replies);
		return outcome;
	}
	json_t *list = json_array();
	for (size_t i = 0; i < replies.count; i++)
		must(json_array_append_new(list, json_of(replies.items[i]->service)));
	print_json(list);
	return outcome;
}
