#include "actions/dispatch.h"

#include "actions/engine.h"
#include "actions/helper.h"
#include "base/ids.h"
#include "base/log.h"
#include "base/text.h"
#include "props/properties.h"
#include "services/supervisor.h"

int call_command(enum command_id id, const struct call *call, struct error *error)
{
	switch (id) {
#define COMMAND(name, ...)   \
	case COMMAND_##name: \
		return run_##name(call, error);
#include "rc/commands.def"
#undef COMMAND
	default:
		return refuse(error, -ENOENT, "unknown command");
	}
}

static unsigned flags_of(const struct statement *command)
{
	return command->keyword < COMMAND_COUNT ? command_keywords[command->keyword].flags : 0;
}

static int ask_helper(struct runner *runner, enum helper_kind kind, size_t argc, char *const *argv,
		      bool only_expands, struct error *error)
{
	SubcontextCommand request = SUBCONTEXT_COMMAND__INIT;
	SubcontextCommand__ExecuteCommand execute = SUBCONTEXT_COMMAND__EXECUTE_COMMAND__INIT;
	SubcontextCommand__ExpandArgsCommand expand = SUBCONTEXT_COMMAND__EXPAND_ARGS_COMMAND__INIT;
	execute.n_args = expand.n_args = argc;
	execute.args = expand.args = (char **)argv;
	execute.has_is_expanded = execute.is_expanded = kind == HELPER_WORKER;
	execute.file = (char *)runner->command->origin.file;
	execute.has_line = true;
	execute.line = runner->command->origin.line;

	if (only_expands) {
		request.command_case = SUBCONTEXT_COMMAND__COMMAND_EXPAND_ARGS_COMMAND;
		request.expand_args_command = &expand;
	} else {
		request.command_case = SUBCONTEXT_COMMAND__COMMAND_EXECUTE_COMMAND;
		request.execute_command = &execute;
	}
	return helper_ask(runner, kind, &request, error);
}

static int run_expanded(struct runner *runner, size_t argc, char *const *argv, struct error *error)
{
	const struct statement *command = runner->command;
	if (flags_of(command) & MAY_BLOCK)
		return ask_helper(runner, HELPER_WORKER, argc, argv, false, error);
	struct call call = {
		argc, argv, command->origin, runner->cause, command->is_vendor, runner
	};
	return call_command(command->keyword, &call, error);
}

static bool needs_expansion(const struct statement *command)
{
	for (size_t i = 1; i < command->argc; i++)
		if (strchr(command->argv[i], '$'))
			return true;
	return false;
}

int dispatch_command(struct runner *runner, struct error *error)
{
	const struct statement *command = runner->command;
	unsigned flags = flags_of(command);
	if (command->keyword >= COMMAND_COUNT)
		return engine.hooks->step(command->keyword - COMMAND_COUNT, runner, error);
	if (flags & PLATFORM_ONLY && command->is_vendor)
		return refuse(error, -EPERM, "a vendor script may not use this command");

	/* Expanding there too keeps a vendor script from reading what its domain may not. */
	if (command->is_vendor && vendor_is_confined() &&
	    (flags & IN_SUBCONTEXT || needs_expansion(command)))
		return ask_helper(runner, HELPER_VENDOR, command->argc, command->argv,
				  !(flags & IN_SUBCONTEXT), error);
	if (!needs_expansion(command))
		return run_expanded(runner, command->argc, command->argv, error);

	_cleanup_(strings_free) struct strings words = {};
	return expand_words(command->argv, flags & EXPANDS_TWICE, property_get, &words, error)
		       ?: run_expanded(runner, words.count, words.items, error);
}

static int apply_effect(const struct runner *runner, const SubcontextReply__Effect *effect,
			bool is_confined, struct error *error)
{
	struct requester script = script_requester(runner->cause, is_confined);
	const char *name = effect->name, *value = effect->value ?: "";
	if (effect->kind == SUBCONTEXT_REPLY__EFFECT__KIND__IMPORT && !is_confined)
		return engine_import(name, runner->command->origin, error);
	if (!name)
		return refuse(error, -EPROTO, "its worker sent a malformed reply");

	switch (effect->kind) {
	case SUBCONTEXT_REPLY__EFFECT__KIND__SET_PROPERTY: {
		int result = check_may_set(&script, name, value, error)
				     ?: property_set(name, value, runner->cause, error);
		return result == -EROFS ? 0
		       : result < 0     ? wrap(error, result, "cannot set %s", name)
					: 0;
	}
	case SUBCONTEXT_REPLY__EFFECT__KIND__RAISE:
		return engine_raise(name, runner->cause, error);
	case SUBCONTEXT_REPLY__EFFECT__KIND__POWER:
		return supervisor.hooks->power(name, runner->cause, error);
	default:
		return refuse(error, -EPROTO, "its worker sent a malformed reply");
	}
}

int dispatch_reply(struct runner *runner, const SubcontextReply *reply, bool is_confined,
		   struct error *error)
{
	const struct statement *command = runner->command;
	after_command(command);
	for (size_t i = 0; i < reply->n_effects; i++)
		if (apply_effect(runner, reply->effects[i], is_confined, error) < 0)
			log_error("%s: %s: %s", CAUSE_TEXT(runner->cause), command->argv[0],
				  error->text);

	if (reply->reply_case == SUBCONTEXT_REPLY__REPLY_SUCCESS)
		return 0;
	if (reply->reply_case == SUBCONTEXT_REPLY__REPLY_FAILURE)
		return refuse(error,
			      reply->failure->error_errno > 0 ? -reply->failure->error_errno
							      : -EINVAL,
			      "%s", reply->failure->error_string ?: "failed");

	const SubcontextReply__ExpandArgsReply *expanded = reply->expand_args_reply;
	bool was_only_to_expand = is_confined && !(flags_of(command) & IN_SUBCONTEXT);
	if (reply->reply_case != SUBCONTEXT_REPLY__REPLY_EXPAND_ARGS_REPLY || !was_only_to_expand ||
	    expanded->n_expanded_args != command->argc)
		return refuse(error, -EPROTO, "its worker sent a malformed reply");
	char *argv[command->argc + 1];
	memcpy(argv, expanded->expanded_args, command->argc * sizeof(*argv));
	argv[0] = command->argv[0];
	argv[command->argc] = NULL;
	return run_expanded(runner, command->argc, argv, error);
}

void after_command(const struct statement *command)
{
	if (!(flags_of(command) & OUTDATES_WORKERS))
		return;
	helper_outdate(HELPER_WORKER);
	ids_forget();
}
