#include "rc/queue.h"

#include "base/host.h"
#include "base/text.h"
#include "rc/release.h"
#include "rc/stages.h"

const char *const step_names[STEP_COUNT] = {
	[STEP_PREPARE] = "prepare the kernel",
	[STEP_COLDBOOT] = "wait for coldboot",
	[STEP_AFTER_COLDBOOT] = "set up what needs devices",
	[STEP_LOAD_PROPERTIES] = "load persistent properties",
	[STEP_RAISE_STAGES] = "raise the remaining boot stages",
	[STEP_INITIAL_PASS] = "enable property triggers",
	[STEP_STOP_USERSPACE] = "stop userspace",
};

void queue_init(struct queue *queue, struct config *config)
{
	*queue = (struct queue){ .config = config };
	TAILQ_INIT(&queue->entries);
}

static void drop(struct queue *queue, struct entry *entry)
{
	TAILQ_REMOVE(&queue->entries, entry, link);
	queue->length--;
	if (entry->action && !entry->next_command)
		entry->action->is_queued = false;
	action_unref(entry->action);
	free(entry);
}

static void drop_after(struct queue *queue, struct entry *kept, struct entry *end)
{
	struct entry *entry = kept ? TAILQ_NEXT(kept, link) : TAILQ_FIRST(&queue->entries);
	for (struct entry *next; entry != end; entry = next) {
		next = TAILQ_NEXT(entry, link);
		drop(queue, entry);
	}
}

void queue_clear(struct queue *queue)
{
	drop_after(queue, NULL, NULL);
}

/* With no `before`, at the tail. */
static int insert(struct queue *queue, const struct entry *model, const char *name,
		  struct entry *before)
{
	const char *value = model->value ?: "";
	struct entry *entry = malloc(sizeof(*entry) + strlen(name) + strlen(value) + 2);
	if (!entry)
		return -ENOMEM;
	*entry = *model;
	entry->value = strcpy(stpcpy(entry->name, name) + 1, value);
	if (entry->action)
		action_ref(entry->action)->is_queued = !entry->next_command;

	if (before)
		TAILQ_INSERT_BEFORE(before, entry, link);
	else
		TAILQ_INSERT_TAIL(&queue->entries, entry, link);
	queue->length++;
	return 0;
}

int queue_append(struct queue *queue, const struct entry *model, const char *name)
{
	return insert(queue, model, name, NULL);
}

/* `changed` names a property that has just become `value`, or is NULL. */
static bool is_selected(struct action *action, const char *changed, const char *value,
			property_getter *get)
{
	for (size_t i = 0; i < action->condition_count; i++) {
		const struct condition *condition = &action->conditions[i];
		bool is_changed = changed && streq(condition->name, changed);
		if (is_changed ? streq(condition->value, "*") || streq(condition->value, value)
			       : condition_holds_now(condition, get))
			continue;

		action->misses++;
		action->last_miss = now();
		action->missed = condition;
		free(action->missed_value);
		action->missed_value = strndup(is_changed ? value : get(condition->name), 128);
		return false;
	}
	return true;
}

/* Inserts, all or none, the actions that an event, a change or the initial pass selects. */
static int select_actions(struct queue *queue, const struct entry *entry, const char *name,
			  struct entry *before)
{
	const struct config *config = queue->config;
	struct trigger all = { .actions = config->actions, .count = config->action_count };
	const struct trigger *trigger = entry->kind == ENTRY_EVENT ? config_event(config, name)
					: entry->kind == ENTRY_CHANGE
						? config_property(config, name)
						: &all;
	const char *changed = entry->kind == ENTRY_CHANGE ? name : NULL;
	struct entry *previous =
		before ? TAILQ_PREV(before, entries, link) : TAILQ_LAST(&queue->entries, entries);

	for (size_t i = 0; trigger && i < trigger->count; i++) {
		struct entry model = { .kind = ENTRY_ACTION, .action = trigger->actions[i] };
		if ((trigger == &all && model.action->event) ||
		    (model.action->is_queued && has_quirk(QUIRK_ACTIONS_QUEUE_ONCE)) ||
		    !is_selected(model.action, changed, entry->value, config->get))
			continue;
		if (insert(queue, &model, "", before) < 0) {
			drop_after(queue, previous, before);
			return -ENOMEM;
		}
	}
	return 0;
}

static int raise_entry(struct queue *queue, const struct entry *model, const char *name)
{
	bool is_limited = model->cause.kind == CAUSE_CLIENT && !is_privileged(model->cause.uid);
	if (queue->length >= (is_limited ? MAX_UNPRIVILEGED_EVENTS : MAX_QUEUED_EVENTS))
		return -ENOBUFS;
	/* Up to Android 6 the queue held actions, chosen at the moment of the trigger. */
	return has_quirk(QUIRK_ACTIONS_QUEUE_ONCE) ? select_actions(queue, model, name, NULL)
						   : queue_append(queue, model, name);
}

int queue_event(struct queue *queue, const char *event, struct cause cause)
{
	return raise_entry(queue, &(struct entry){ .kind = ENTRY_EVENT, .cause = cause }, event);
}

int queue_change(struct queue *queue, const char *name, const char *value, struct cause cause)
{
	if (!queue->follows_properties || !config_property(queue->config, name))
		return 0;
	return raise_entry(queue,
			   &(struct entry){ .kind = ENTRY_CHANGE, .cause = cause, .value = value },
			   name);
}

/* Appends all or none. */
static int append_plan(struct queue *queue, const struct boot_plan *plan)
{
	struct entry *previous = TAILQ_LAST(&queue->entries, entries);
	for (size_t i = 0; i < plan->count; i++) {
		const struct boot_item *item = &plan->items[i];
		struct entry model = { .kind = item->event ? ENTRY_EVENT : ENTRY_STEP,
				       .step = item->step,
				       .cause = by_init("boot") };
		if (queue_append(queue, &model, item->event ?: step_names[item->step]) < 0) {
			drop_after(queue, previous, NULL);
			return -ENOMEM;
		}
	}
	return 0;
}

int queue_boot(struct queue *queue)
{
	struct boot_plan plan = plan_first_events(queue->config);
	return append_plan(queue, &plan);
}

static int take_command(struct queue *queue, struct entry *entry, struct work *work)
{
	struct action *action = entry->action;
	if (!entry->next_command) {
		entry->next_command = action->header->next;
		action->is_queued = false;
		action->runs++;
		action->last_run = now();
	}
	*work = (struct work){ .action = action_ref(action), .command = entry->next_command };
	if (work->command->next)
		entry->next_command = work->command->next;
	else
		drop(queue, entry);
	return 1;
}

static int take_step(struct queue *queue, struct entry *entry, struct work *work)
{
	struct boot_plan plan;
	switch (entry->step) {
	case STEP_RAISE_STAGES:
		return plan_remaining_stages(queue->config, &plan) ?: append_plan(queue, &plan);
	case STEP_INITIAL_PASS:
		queue->follows_properties = true;
		return select_actions(queue, entry, "", entry);
	default:
		*work = (struct work){ .step = entry->step };
		return 1;
	}
}

int queue_next(struct queue *queue, struct work *work)
{
	struct entry *entry = TAILQ_FIRST(&queue->entries);
	if (!entry)
		return 0;
	if (entry->kind == ENTRY_ACTION)
		return take_command(queue, entry, work);

	int result = entry->kind == ENTRY_STEP ? take_step(queue, entry, work)
					       : select_actions(queue, entry, entry->name, entry);
	if (result < 0)
		return result;
	if (queue->observer)
		queue->observer(entry);
	drop(queue, entry);
	return result;
}
