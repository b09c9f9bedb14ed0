/* initctl start, stop, restart, debug and logs. */
#include "base/text.h"
#include "ctl/json.h"
#include "ctl/link.h"
#include "ctl/print.h"

#define DEFAULT_TIMEOUT (30 * SECOND)

struct target {
	const struct invocation *invocation;
	const char *name;
};

static void print_paused(const Control__Reply *reply, void *context)
{
	const struct target *target = context;
	if (reply->item_case != CONTROL__REPLY__ITEM_DONE || !reply->done->has_pid)
		return;
	unsigned pid = reply->done->pid;
	if (target->invocation->is_json)
		print_json_line(json_pack("{so si}", "name", json_text(target->name), "pid", pid));
	else if (!streq(target->invocation->command->name, "debug"))
		print("%u\n", pid);
	else
		print("%u\n%s has stopped just before exec. Attach with one of these:\n"
		      "  gdb -p %u -ex 'catch exec' -ex 'handle SIGSTOP nostop nopass' -ex "
		      "continue\n"
		      "  strace -f -p %u & sleep 1; kill -CONT %u\n"
		      "or let it go on with kill -CONT %u\n",
		      pid, target->name, pid, pid, pid, pid);
}

/* Goes on after a failure, and returns the first. */
static int control_each(const struct invocation *invocation, Control__Request *request,
			const char *goal)
{
	int first = OUTCOME_DONE;
	request->has_no_wait = request->no_wait = has_flag(invocation, "--no-wait");
	nsec_t deadline = deadline_of(invocation, DEFAULT_TIMEOUT);
	for (size_t i = 0; i < invocation->words.count && first != OUTCOME_NO_INIT; i++) {
		request->name = word_at(invocation, i);
		int outcome = ask_init(request, deadline, print_paused,
				       &(struct target){ invocation, request->name });
		if (outcome == OUTCOME_TIMED_OUT)
			complain(outcome, "service %s is not %s yet; see `initctl status %s`",
				 request->name, goal, request->name);
		first = first ?: outcome;
	}
	return first;
}

int command_start(const struct invocation *invocation)
{
	return control_each(invocation, REQUEST(START), "ready");
}

int command_stop(const struct invocation *invocation)
{
	return control_each(invocation, REQUEST(STOP), "gone");
}

int command_restart(const struct invocation *invocation)
{
	return control_each(invocation, REQUEST(RESTART), "ready");
}

int command_debug(const struct invocation *invocation)
{
	return control_each(invocation, REQUEST(DEBUG), "stopped");
}

/* Output comes in pieces as it was read, which need not be lines. */
struct log_printer {
	bool is_json, adds_times;
	bool is_within_line;
	nsec_t line_time;
	struct buffer line; /* For JSON. */
};

static void print_json_log_line(struct log_printer *printer)
{
	size_t length = printer->line.size - !printer->is_within_line;
	print_json_line(json_pack("{sI so}", "time", (json_int_t)printer->line_time, "text",
				  json_bytes(printer->line.data, length)));
	buffer_free(&printer->line);
}

static void print_part_of_line(struct log_printer *printer, nsec_t time, const char *text,
			       size_t length)
{
	if (!printer->is_within_line)
		printer->line_time = time;
	if (!printer->is_within_line && printer->adds_times && !printer->is_json)
		print("[%12.6f] ", to_seconds(time));
	printer->is_within_line = text[length - 1] != '\n';

	if (!printer->is_json)
		write_data(text, length);
	else
		must(buffer_add(&printer->line, text, length));
	if (printer->is_json && !printer->is_within_line)
		print_json_log_line(printer);
}

static void print_output(const Control__Reply *reply, void *printer)
{
	if (reply->item_case == CONTROL__REPLY__ITEM_CHANGE)
		complain(0, "fell behind, and lost %u pieces of output", reply->change->count);
	if (reply->item_case != CONTROL__REPLY__ITEM_OUTPUT)
		return;
	const char *text = (const char *)reply->output->text.data;
	for (size_t left = reply->output->text.len, length; left > 0;
	     text += length, left -= length) {
		const char *newline = memchr(text, '\n', left);
		length = newline ? (size_t)(newline + 1 - text) : left;
		print_part_of_line(printer, reply->output->time, text, length);
	}
}

int command_logs(const struct invocation *invocation)
{
	struct log_printer printer = { invocation->is_json, has_flag(invocation, "-t") };
	int outcome = ask_init(REQUEST(LOGS, .name = word_at(invocation, 0), .has_follow = true,
				       .follow = has_flag(invocation, "-f")),
			       0, print_output, &printer);
	if (printer.line.size > 0)
		print_json_log_line(&printer);
	return outcome;
}
