/* check_loops(): a depth-first search of the actions, along their `trigger` and `setprop` lines. */
#include "ctl/check/checker.h"

#include "base/text.h"
#include "ctl/print.h"
#include "props/layout.h"

/* An action's state in the search, kept in its `number`. */
enum {
	UNSEEN,
	ON_PATH,
	FINISHED
};

struct frame {
	struct action *action;
	const struct statement *command;
	size_t watcher;
	bool is_reported; /* Of `command`. */
};

/* What a property is sure to be once `action` has run, or NULL. */
static const char *value_after(const struct action *action, const char *name)
{
	const char *value = NULL;
	for (size_t i = 0; i < action->condition_count; i++)
		if (streq(action->conditions[i].name, name) &&
		    !streq(action->conditions[i].value, "*"))
			value = action->conditions[i].value;
	FOR_EACH_STATEMENT(command, action->header->next)
		if (command->keyword == COMMAND_setprop && streq(command->argv[1], name))
			value = command->argv[2];
	return value;
}

/* A loop that spoils one of its own conditions ends. */
static bool leads_to(const struct frame *from, const struct action *to)
{
	const char *changed =
		from->command->keyword == COMMAND_setprop ? from->command->argv[1] : "";
	if (is_read_only_name(changed) || !suits(from->command, to))
		return false;
	for (size_t i = 0; i < to->condition_count; i++) {
		const struct condition *condition = &to->conditions[i];
		const char *value = streq(condition->name, changed)
					    ? NULL
					    : value_after(from->action, condition->name);
		if (value &&
		    (streq(condition->value, "*") ? !*value : !streq(condition->value, value)))
			return false;
	}
	return true;
}

/* The next action that the frame's action leads to, or NULL. */
static struct action *advance(const struct config *config, struct frame *frame)
{
	for (; frame->command; *frame = (struct frame){ frame->action, frame->command->next }) {
		const struct trigger *watchers = watchers_of(config, frame->command);
		while (watchers && frame->watcher < watchers->count) {
			struct action *next = watchers->actions[frame->watcher++];
			bool is_news = next->number == UNSEEN ||
				       (next->number == ON_PATH && !frame->is_reported);
			if (is_news && leads_to(frame, next))
				return next;
		}
	}
	return NULL;
}

static void search_from(struct checker *checker, struct action *next, struct frame *path)
{
	size_t depth = 0;
	do {
		if (!next) {
			path[--depth].action->number = FINISHED;
		} else if (next->number == UNSEEN) {
			next->number = ON_PATH;
			path[depth++] = (struct frame){ next, next->header->next };
		} else {
			const struct statement *command = path[depth - 1].command;
			path[depth - 1].is_reported = true;
			FIND(checker, command->origin, RULE_trigger_loop,
			     "this %s closes a loop: it leads back to `on %s` at %s:%u",
			     command->argv[0], ACTION_TEXT(next), next->header->origin.file,
			     next->header->origin.line);
		}
		next = depth > 0 ? advance(checker->device.config, &path[depth - 1]) : NULL;
	} while (depth > 0);
}

void check_loops(struct checker *checker)
{
	const struct config *config = checker->device.config;
	_cleanup_free_ struct frame *path =
		MUST_HAVE(calloc(config->action_count + 1, sizeof(*path)));
	for (size_t i = 0; i < config->action_count; i++)
		if (config->actions[i]->number == UNSEEN)
			search_from(checker, config->actions[i], path);
}
