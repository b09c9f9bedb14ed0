/* check_properties(): sets of `ro.` names that come too late, and vendor triggers. */
#include "ctl/check/checker.h"

#include "base/text.h"
#include "ctl/print.h"
#include "props/history.h"
#include "props/permission.h"
#include "props/properties.h"
#include "rc/arguments.h"
#include "rc/release.h"

#define BOOT_ORDER                                                                         \
	"early-init init late-init early-fs fs post-fs late-fs post-fs-data zygote-start " \
	"early-boot boot"

/* Only the policy knows all that vendor_init may read. Android's never lets it read these. */
#define PRIVATE_CONTEXTS                                                                 \
	"u:object_r:default_prop:s0 u:object_r:system_prop:s0 u:object_r:shell_prop:s0 " \
	"u:object_r:init_service_status_private_prop:s0"

struct set {
	const struct action *action;
	const struct statement *command;
	unsigned stage; /* Later than all others, if it is not in BOOT_ORDER. */
	size_t order;
};

static int by_name_then_time(const void *left, const void *right)
{
	const struct set *a = left, *b = right;
	return strcmp(a->command->argv[1], b->command->argv[1])
		       ?: (a->stage > b->stage) - (a->stage < b->stage)
		       ?: (a->order > b->order) - (a->order < b->order);
}

static bool is_for_charger(const struct action *action)
{
	return action->event && streq(action->event, "charger");
}

/* Whether `first` has run whenever `second` does. */
static bool always_precedes(const struct set *first, const struct set *second)
{
	const struct action *a = first->action, *b = second->action;
	if (streq(ACTION_TEXT(a), ACTION_TEXT(b)))
		return true;
	return a->condition_count == 0 && !is_for_charger(a) &&
	       (!is_for_charger(b) || is_one_of(a->event, "early-init init"));
}

static void check_set(struct checker *checker, const struct set *first, const struct set *set)
{
	const char *name = set->command->argv[1];
	const struct prop_info *property = view_find(properties_view(), name);
	const struct history *history = property ? history_find(property) : NULL;
	if (property)
		FIND(checker, set->command->origin, RULE_second_ro_set,
		     "%s can be set only once, and %s has set it to \"%.100s\"", name,
		     history ? CAUSE_TEXT(history->cause) : "init", property_get(name));
	else if (first != set && always_precedes(first, set))
		FIND(checker, set->command->origin, RULE_second_ro_set,
		     "%s can be set only once, and %s:%u sets it too", name,
		     first->command->origin.file, first->command->origin.line);
}

static void check_read_only_sets(struct checker *checker)
{
	const struct config *config = checker->device.config;
	_cleanup_free_ struct set *sets = NULL;
	size_t count = 0;
	for (size_t i = 0; i < config->action_count; i++) {
		const struct action *action = config->actions[i];
		FOR_EACH_STATEMENT(command, action->header->next) {
			if (command->keyword != COMMAND_setprop ||
			    !is_read_only_name(command->argv[1]) || !is_literal(command->argv[1]))
				continue;
			struct set *set = MUST_HAVE(ARRAY_APPEND(sets, count));
			*set = (struct set){ action, command,
					     parse_choice(action->event ?: "", BOOT_ORDER, NULL),
					     count };
		}
	}
	if (count > 1)
		qsort(sets, count, sizeof(*sets), by_name_then_time);
	for (size_t i = 0, first = 0; i < count; i++) {
		if (!streq(sets[i].command->argv[1], sets[first].command->argv[1]))
			first = i;
		check_set(checker, &sets[first], &sets[i]);
	}
}

static void check_vendor_triggers(struct checker *checker, const struct action *action)
{
	for (size_t i = 0; i < action->condition_count; i++) {
		const char *name = action->conditions[i].name, *context = property_context(name);
		if (!is_vendor_property(name) && is_one_of(context, PRIVATE_CONTEXTS))
			FIND(checker, action->header->origin, RULE_vendor_trigger,
			     "a vendor script may not watch %s, of %s, so init would drop this "
			     "action",
			     name, context);
	}
}

void check_properties(struct checker *checker)
{
	const struct config *config = checker->device.config;
	check_read_only_sets(checker);
	if (has_quirk(QUIRK_NO_SUBCONTEXT) ||
	    !property_is_true("ro.actionable_compatible_property.enabled"))
		return;
	for (size_t i = 0; i < config->action_count; i++)
		if (config->actions[i]->header->is_vendor)
			check_vendor_triggers(checker, config->actions[i]);
}
