/* handle_do(): one command for a client, beside the queue. */
#include "control/requests.h"

#include "rc/tokens.h"

struct errand {
	struct runner runner;
	struct statement *command;
	struct client *client;
};

static void errand_free(struct errand *errand)
{
	errand->client->errand = NULL;
	free(errand->command);
	free(errand);
}

void errand_detach(struct errand *errand)
{
	runner_abandon(&errand->runner);
	errand_free(errand);
}

static int report_result(struct client *client, int result, const struct error *error)
{
	SubcontextReply reply = SUBCONTEXT_REPLY__INIT;
	SubcontextReply__Failure failure = SUBCONTEXT_REPLY__FAILURE__INIT;
	if (result < 0) {
		failure.error_string = (char *)error->text;
		failure.has_error_errno = true;
		failure.error_errno = -result;
		reply.reply_case = SUBCONTEXT_REPLY__REPLY_FAILURE;
		reply.failure = &failure;
	} else {
		reply.reply_case = SUBCONTEXT_REPLY__REPLY_SUCCESS;
		reply.success = true;
	}
	REPLY(client, RESULT, result, &reply);
	return result;
}

static void on_finished(struct runner *runner, int result, const struct error *error)
{
	struct errand *errand = container_of(runner, struct errand, runner);
	struct client *client = errand->client;
	errand_free(errand);
	client_finish(client, report_result(client, result, error), error);
}

int handle_do(struct client *client, const Control__Request *request, struct error *error)
{
	const SubcontextCommand *wanted = request->command;
	if (!wanted || wanted->command_case != SUBCONTEXT_COMMAND__COMMAND_EXECUTE_COMMAND ||
	    wanted->execute_command->n_args == 0 ||
	    wanted->execute_command->n_args > MAX_STATEMENT_WORDS)
		return refuse(error, -EINVAL, "the request needs a command of 1 to %d words",
			      MAX_STATEMENT_WORDS);
	if (count_holding_runners() >= MAX_RUNNERS)
		return refuse(error, -EBUSY, "%d commands are waiting already", MAX_RUNNERS);

	struct errand *errand = client->errand = calloc(1, sizeof(*errand));
	if (!errand)
		return fail_memory(error);
	errand->client = client;
	errand->runner.finished = on_finished;
	errand->command =
		statement_new((struct origin){ "initctl do", 1 }, wanted->execute_command->n_args,
			      (const char **)wanted->execute_command->args);
	if (!errand->command)
		return fail_memory(error);
	errand->command->is_vendor = request->vendor;

	int result = recognize_command(errand->command, error)
			     ?: runner_run(&errand->runner, errand->command,
					   client_as_requester(client).cause, error);
	return result == COMMAND_HOLDS ? ANSWER_LATER : report_result(client, result, error);
}
