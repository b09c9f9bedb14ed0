#include "rc/action.h"

#include <ctype.h>

#include "base/text.h"
#include "rc/release.h"

static int add_condition(struct action *action, const char *text, struct error *error)
{
	const char *equals = strchr(text, '=');
	if (!equals)
		return refuse(error, -EINVAL, "\"property:%s\" lacks =VALUE", text);
	if (action->condition_count == MAX_CONDITIONS)
		return refuse(error, -EINVAL, "it has more than the limit of %d conditions",
			      MAX_CONDITIONS);

	_cleanup_free_ char *name = strndup(text, equals - text);
	if (!name)
		return fail_memory(error);
	for (size_t i = 0; i < action->condition_count; i++)
		if (streq(action->conditions[i].name, name))
			return refuse(error, -EINVAL, "property %s is tested twice", name);

	struct condition *condition = ARRAY_APPEND(action->conditions, action->condition_count);
	if (!condition)
		return fail_memory(error);
	*condition = (struct condition){ TAKE_PTR(name), equals + 1 };
	return 0;
}

/* These events end in a path or a service's name, so they may hold anything. */
static bool names_its_subject(const char *event)
{
	return after_prefix(event, "device-added-") || after_prefix(event, "device-removed-") ||
	       after_prefix(event, "service-exited-");
}

static int set_event(struct action *action, const char *event, struct error *error)
{
	if (action->event)
		return refuse(error, -EINVAL, "an action has one event at most, not both %s and %s",
			      action->event, event);
	action->event = event;
	if (has_quirk(QUIRK_ANY_EVENT_NAME) || names_its_subject(event))
		return 0;
	for (const char *byte = event; *byte; byte++)
		if (!isalnum((unsigned char)*byte) && *byte != '_' && *byte != '-')
			return refuse(error, -EINVAL,
				      "event \"%s\" may hold only letters, digits, _ and -", event);
	return 0;
}

static int add_trigger(struct action *action, const char *word, struct error *error)
{
	if (!*word)
		return refuse(error, -EINVAL, "a trigger is empty");
	const char *condition = after_prefix(word, "property:");
	if (condition || (strchr(word, '=') && !names_its_subject(word)))
		return add_condition(action, condition ?: word, error);
	return set_event(action, word, error);
}

int action_new(struct statement *header, struct action **action, struct error *error)
{
	_cleanup_(action_unrefp) struct action *made = malloc(sizeof(*made));
	if (!made) {
		free(header);
		return fail_memory(error);
	}
	*made = (struct action){ .header = header, .last = header, .references = 1 };
	if (header->argc < 2)
		return refuse(error, -EINVAL, "`on` needs a trigger");

	for (size_t i = 1; i < header->argc; i += 2) {
		int result = add_trigger(made, header->argv[i], error);
		if (result < 0)
			return result;
		const char *joiner = header->argv[i + 1];
		if (joiner && !streq(joiner, "&&"))
			return refuse(error, -EINVAL, "triggers are joined by &&, not \"%s\"",
				      joiner);
	}
	*action = TAKE_PTR(made);
	return 0;
}

struct action *action_ref(struct action *action)
{
	action->references++;
	return action;
}

void action_unref(struct action *action)
{
	if (!action || --action->references > 0)
		return;
	for (size_t i = 0; i < action->condition_count; i++)
		free(action->conditions[i].name);
	free(action->conditions);
	free(action->missed_value);
	statements_free(action->header);
	free(action);
}

int recognize_command(struct statement *command, struct error *error)
{
	int id = find_command(command->argv[0], error);
	if (id < 0)
		return id;
	command->keyword = id;
	return check_argument_count(&command_keywords[id], command->argc - 1, error);
}

int action_add_command(struct action *action, struct statement *command, struct error *error)
{
	int result = recognize_command(command, error);
	if (result < 0) {
		free(command);
		return result;
	}
	command->is_vendor = action->header->is_vendor;
	action->last->next = command;
	action->last = command;
	return 0;
}

bool condition_holds_now(const struct condition *condition, property_getter *get)
{
	const char *value = get(condition->name);
	return streq(condition->value, "*") ? *value : streq(condition->value, value);
}
