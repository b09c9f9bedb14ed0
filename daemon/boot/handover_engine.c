/* The scripts' part of the state: what they define, what is queued, and what holds the queue. */
#include "boot/handover_parts.h"

#include "actions/engine.h"
#include "actions/helper.h"
#include "base/text.h"
#include "boot/reload.h"
#include "boot/wiring.h"
#include "services/supervisor.h"

static void save_config(struct handover *handover, const struct config *config)
{
	handover_put_strings(handover, "file", &config->files);
	handover_put_strings(handover, "absent folder", &config->absent_folders);
	handover_put_strings(handover, "late import", &config->late_imports);
	handover_put_strings(handover, "apex", &config->apexes);

	for (size_t i = 0; i < config->problems.count; i++) {
		const struct problem *problem = &config->problems.items[i];
		Handover__Problem message = { PROTOBUF_C_MESSAGE_INIT(
						      &handover__problem__descriptor),
					      (char *)problem->origin.file, problem->origin.line,
					      (char *)rules[problem->rule].name, problem->text };
		PUT_ITEM(handover, problems, &message);
	}
	for (const struct spec *spec = config->services; spec; spec = spec->hh.next) {
		_cleanup_(packed_section_free) struct packed_section packed = {};
		PUT_ITEM(handover, definitions, pack_spec(handover, spec, &packed));
	}
	for (size_t i = 0; i < config->action_count; i++) {
		_cleanup_(packed_section_free) struct packed_section packed = {};
		config->actions[i]->number = i;
		PUT_ITEM(handover, actions, pack_action(handover, config->actions[i], &packed));
	}
}

struct packed_position {
	Handover__Position message;
	struct packed_section action;
};

static Handover__Position *pack_position(struct handover *handover, const struct action *action,
					 const struct statement *command,
					 struct packed_position *packed)
{
	const struct config *config = engine.config;
	Handover__Position *message = &packed->message;
	handover__position__init(message);
	message->action = action->number;
	message->has_action =
		action->number < config->action_count && config->actions[action->number] == action;
	if (!message->has_action)
		message->retired_action = pack_action(handover, action, &packed->action);
	for (const struct statement *each = action->header; command && each != command;
	     each = each->next)
		message->command++;
	return message;
}

static void save_entry(struct handover *handover, const struct entry *entry)
{
	struct packed_position position = {};
	Handover__Entry message = HANDOVER__ENTRY__INIT;
	message.kind = entry->kind;
	message.step = entry->step;
	message.name = (char *)entry->name;
	message.value = (char *)entry->value;
	message.cause = PACK_CAUSE(entry->cause);
	if (entry->action)
		message.position =
			pack_position(handover, entry->action, entry->next_command, &position);
	PUT_ITEM(handover, queue, &message);
	packed_section_free(&position.action);
}

static void save_hold(struct handover *handover, const struct runner *runner)
{
	struct packed_position position = {};
	Handover__Hold message = HANDOVER__HOLD__INIT;
	message.kind = runner->hold;
	message.began = runner->began;
	message.subject = runner->subject;
	message.value = runner->value;
	message.has_step = !engine.action;
	if (engine.action)
		message.position =
			pack_position(handover, engine.action, runner->command, &position);
	else
		message.step = runner->command->keyword - COMMAND_COUNT;

	if (runner->helper) {
		message.has_helper_kind = message.has_helper_pid = message.has_helper_fd = true;
		message.helper_kind = runner->helper->kind;
		message.helper_pid = runner->helper->child.pid;
		message.helper_fd = handover_keep(handover, watch_fd(&runner->helper->watch));
	}
	Handover__State part = HANDOVER__STATE__INIT;
	part.hold = &message;
	handover_put(handover, &part);
	packed_section_free(&position.action);
}

void save_engine(struct handover *handover)
{
	save_config(handover, engine.config);
	handover_put_number(handover, "booted at", engine.booted_at);
	handover_put_number(handover, "action began", engine.action_began);
	handover_put_number(handover, "follows properties", engine.queue.follows_properties);
	const struct entry *entry;
	TAILQ_FOREACH(entry, &engine.queue.entries, link)
		save_entry(handover, entry);
	if (engine.runner.hold != HOLD_NONE)
		save_hold(handover, &engine.runner);
}

static void restore_problem(struct config *config, const Handover__Problem *message)
{
	FOR_EACH(rule, rules)
		if (streq(rule->name, message->rule))
			report(&config->problems,
			       (struct origin){ intern(message->file) ?: "", message->line },
			       rule - rules, "%s", message->text);
	config->problems.logged = config->problems.count;
}

int restore_config(const Handover__State *state)
{
	struct config *config = new_config();
	if (!config)
		return -ENOMEM;
	wire_up(config);
	supervisor.config = config;

	int result = handover_strings(state, "file", &config->files)
			     ?: handover_strings(state, "absent folder", &config->absent_folders)
			     ?: handover_strings(state, "late import", &config->late_imports) ?: handover_strings(state, "apex", &config->apexes);
	for (size_t i = 0; i < state->n_problems; i++)
		restore_problem(config, state->problems[i]);
	for (size_t i = 0; result == 0 && i < state->n_definitions; i++) {
		_cleanup_(spec_unrefp) struct spec *spec = unpack_spec(state->definitions[i]);
		result = spec && !spec->is_anonymous ? config_add_service(config, spec) : -EBADMSG;
	}
	for (size_t i = 0; result == 0 && i < state->n_actions; i++) {
		_cleanup_(action_unrefp) struct action *action = unpack_action(state->actions[i]);
		result = action ? config_add_action(config, action) : -EBADMSG;
	}
	return result;
}

/* Fills in a reference to the action, and its command unless the action has not begun. */
static int unpack_position(const Handover__Position *message, struct work *work)
{
	if (message->retired_action)
		work->action = unpack_action(message->retired_action);
	else if (message->action < engine.config->action_count)
		work->action = action_ref(engine.config->actions[message->action]);
	if (!work->action)
		return -EBADMSG;

	const struct statement *command = work->action->header;
	for (uint32_t i = 0; command && i < message->command; i++)
		command = command->next;
	work->command = message->command > 0 ? command : NULL;
	return command ? 0 : -EBADMSG;
}

static int restore_entry(const Handover__Entry *message)
{
	struct work work = {};
	if (message->kind > ENTRY_ACTION || message->step >= STEP_COUNT ||
	    (message->kind == ENTRY_ACTION) != (message->position != NULL))
		return -EBADMSG;
	int result = message->position ? unpack_position(message->position, &work) : 0;
	struct entry model = { .kind = message->kind,
			       .step = message->step,
			       .cause = unpack_cause(message->cause),
			       .action = work.action,
			       .next_command = work.command,
			       .value = message->value };
	result = result ?: queue_append(&engine.queue, &model, message->name);
	action_unref(work.action);
	return result;
}

static int restore_work(const Handover__Hold *hold)
{
	struct work work = { .step = hold->step };
	int result = hold->position ? unpack_position(hold->position, &work) : 0;
	bool needs_subject = hold->kind == HOLD_SERVICE || hold->kind == HOLD_PROPERTY;
	if (result < 0 || hold->step >= STEP_COUNT || (hold->position && !work.command) ||
	    hold->helper_kind >= HELPER_KIND_COUNT || (needs_subject && !hold->subject) ||
	    (hold->kind == HOLD_PROPERTY && !hold->value)) {
		action_unref(work.action);
		return -EBADMSG;
	}
	engine.runner.began = hold->began;
	return engine_adopt(&work);
}

int restore_queue(const Handover__State *state)
{
	engine.booted_at = handover_number(state, "booted at", 0);
	engine.action_began = handover_number(state, "action began", 0);
	engine.queue.follows_properties = handover_number(state, "follows properties", true);
	int result = 0;
	for (size_t i = 0; result == 0 && i < state->n_queue; i++)
		result = restore_entry(state->queue[i]);
	return result == 0 && state->hold ? restore_work(state->hold) : result;
}

int restore_hold(const Handover__State *state)
{
	const Handover__Hold *hold = state->hold;
	if (!hold)
		return 0;
	if (hold->kind == HOLD_HELPER)
		return MIN(helper_adopt(&engine.runner, hold->helper_kind, hold->helper_pid,
					unpack_fd(hold->helper_fd)),
			   0);
	return MIN(runner_hold(&engine.runner, hold->kind, hold->subject, hold->value), 0);
}
