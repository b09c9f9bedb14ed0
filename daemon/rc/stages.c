#include "rc/stages.h"

#include "base/text.h"

/* The events that `trigger` commands lead to, whatever their actions' conditions. */
struct reach {
	struct reached {
		UT_hash_handle hh;
	} * events; /* Keyed by name. New ones join at the end, so this is also the work list. */
	bool loads_properties;
};

static bool is_charging(const struct config *config)
{
	return streq(config->get("ro.bootmode"), "charger");
}

struct boot_plan plan_first_events(const struct config *config)
{
	return (struct boot_plan){
		.items = { { .step = STEP_PREPARE },
			   { .event = "early-init" },
			   { .step = STEP_COLDBOOT },
			   { .step = STEP_AFTER_COLDBOOT },
			   { .event = "init" },
			   { .event = is_charging(config) ? "charger" : "late-init" },
			   { .step = STEP_RAISE_STAGES } },
		.count = 7,
	};
}

static bool is_reached(const struct reach *reach, const char *event)
{
	struct reached *found;
	HASH_FIND_STR(reach->events, event, found);
	return found;
}

static struct reached *add_event(struct reach *reach, const char *event)
{
	struct reached *added = malloc(sizeof(*added));
	if (!added)
		return NULL;
	HASH_ADD_KEYPTR(hh, reach->events, event, strlen(event), added);
	if (HASH_ADDED(added))
		return added;
	free(added);
	return NULL;
}

static int follow_action(struct reach *reach, const struct action *action)
{
	FOR_EACH_STATEMENT(command, action->header->next) {
		reach->loads_properties |= command->keyword == COMMAND_load_persist_props ||
					   command->keyword == COMMAND_load_all_props;
		if (command->keyword == COMMAND_trigger && !is_reached(reach, command->argv[1]) &&
		    !add_event(reach, command->argv[1]))
			return -ENOMEM;
	}
	return 0;
}

static int reach_from(struct reach *reach, const struct config *config, const char *start)
{
	if (is_reached(reach, start))
		return 0;
	struct reached *event = add_event(reach, start);
	if (!event)
		return -ENOMEM;
	for (; event; event = event->hh.next) {
		const struct trigger *trigger = config_event(config, event->hh.key);
		for (size_t i = 0; trigger && i < trigger->count; i++)
			if (follow_action(reach, trigger->actions[i]) < 0)
				return -ENOMEM;
	}
	return 0;
}

static void reach_free(struct reach *reach)
{
	HASH_FREE_ALL(reach->events);
}

static int plan_stages(const struct config *config, struct reach *reach, struct boot_plan *plan)
{
	static const char *const stages[] = { "early-fs",     "fs",         "post-fs",
					      "post-fs-data", "early-boot", "boot" };
	const size_t early_boot = 4;

	bool is_missing[ARRAY_SIZE(stages)];
	for (size_t i = 0; i < ARRAY_SIZE(stages); i++)
		is_missing[i] = !is_reached(reach, stages[i]);
	FOR_EACH(stage, stages)
		if (reach_from(reach, config, *stage) < 0)
			return -ENOMEM;

	for (size_t i = 0; i < ARRAY_SIZE(stages); i++) {
		if (i == early_boot && !reach->loads_properties)
			plan->items[plan->count++] =
				(struct boot_item){ .step = STEP_LOAD_PROPERTIES };
		if (is_missing[i])
			plan->items[plan->count++] = (struct boot_item){ .event = stages[i] };
	}
	return 0;
}

int plan_remaining_stages(const struct config *config, struct boot_plan *plan)
{
	_cleanup_(reach_free) struct reach reach = {};
	plan->count = 0;
	int result = reach_from(&reach, config, "early-init")
			     ?: reach_from(&reach, config, "init")
			     ?: reach_from(&reach, config, "late-init");
	if (result == 0 && !is_charging(config) && !is_reached(&reach, "boot"))
		result = plan_stages(config, &reach, plan);
	plan->items[plan->count++] = (struct boot_item){ .step = STEP_INITIAL_PASS };
	return result;
}
