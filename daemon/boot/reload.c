#include "boot/reload.h"

#include "actions/engine.h"
#include "base/ids.h"
#include "base/text.h"
#include "control/requests.h"
#include "devices/manager.h"
#include "props/properties.h"
#include "rc/apex.h"
#include "rc/loader.h"
#include "services/supervisor.h"

struct config *new_config(void)
{
	struct config *config = config_new(property_get);
	if (config)
		config->vendor_may_watch = vendor_may_watch;
	return config;
}

int read_config(const struct config *old, struct config **config, struct error *error)
{
	_cleanup_(config_freep) struct config *fresh = new_config();
	if (!fresh)
		return fail_memory(error);
	ids_forget();
	load_boot_scripts(fresh);
	for (size_t i = 0; old && i < old->late_imports.count; i++)
		if (!strings_contain(&fresh->files, old->late_imports.items[i]))
			load_late(fresh, old->late_imports.items[i], (struct origin){});
	if (old)
		load_apexes(fresh, &old->apexes);

	if (fresh->is_incomplete ||
	    (fresh->problems.lost > 0 && fresh->problems.count < MAX_PROBLEMS) ||
	    (!old && permissions_load(&fresh->problems) < 0))
		return refuse(error, -ENOMEM,
			      "cannot read the scripts: out of memory or descriptors");
	*config = TAKE_PTR(fresh);
	return 0;
}

/* Lines move when a file is edited, so a problem is the same if its file and its rule are. */
static bool is_alike(const struct problem *a, const struct problem *b)
{
	return a->rule == b->rule && streq(a->origin.file, b->origin.file) &&
	       (a->rule == RULE_duplicate_service
			? strncmp(a->text, b->text, strcspn(a->text, ":")) == 0
			: streq(a->text, b->text));
}

static size_t count_alike(const struct problem *problem, const struct problem *among, size_t count)
{
	size_t found = 0;
	for (size_t i = 0; i < count; i++)
		found += is_alike(problem, &among[i]);
	return found;
}

/* Returns how many are errors. A file that can no longer be read would lose all that it defined. */
static size_t send_new_problems(struct client *client, const struct config *old,
				const struct config *fresh)
{
	size_t errors = 0;
	for (size_t i = 0; i < fresh->problems.count && errors < 100; i++) {
		const struct problem *problem = &fresh->problems.items[i];
		if (count_alike(problem, fresh->problems.items, i) <
		    count_alike(problem, old->problems.items, old->problems.count))
			continue;
		send_problem(client, problem);
		errors += rules[problem->rule].severity == SEVERITY_ERROR ||
			  problem->rule == RULE_unsafe_mode;
	}
	return errors;
}

static void send_service_changes(struct client *client, const struct config *old,
				 const struct config *fresh)
{
	for (const struct spec *spec = old->services; spec; spec = spec->hh.next)
		if (!config_service(fresh, spec_name(spec)))
			send_section(client, spec->header, "removed");
	for (const struct spec *spec = fresh->services; spec; spec = spec->hh.next) {
		const struct spec *before = config_service(old, spec_name(spec));
		if (!before || !statements_equal(before->header, spec->header))
			send_section(client, spec->header, before ? "changed" : "added");
	}
}

/* Only actions with the same first trigger can be equal, and the index lists those. */
static struct action *find_twin(const struct config *config, const struct action *action)
{
	const struct trigger *trigger =
		action->event ? config_event(config, action->event)
			      : config_property(config, action->conditions[0].name);
	for (size_t i = 0; trigger && i < trigger->count; i++)
		if (statements_equal(trigger->actions[i]->header, action->header))
			return trigger->actions[i];
	return NULL;
}

static void inherit_history(struct action *action, const struct action *twin)
{
	action->runs = twin->runs;
	action->last_run = twin->last_run;
	action->last_miss = twin->last_miss;
	action->missed =
		twin->missed ? action->conditions + (twin->missed - twin->conditions) : NULL;
	action->missed_value = twin->missed_value ? strdup(twin->missed_value) : NULL;
}

static void send_action_changes(struct client *client, const struct config *old,
				const struct config *fresh)
{
	for (size_t i = 0; i < old->action_count; i++)
		if (!find_twin(fresh, old->actions[i]))
			send_section(client, old->actions[i]->header, "removed");
	for (size_t i = 0; i < fresh->action_count; i++) {
		const struct action *twin = find_twin(old, fresh->actions[i]);
		if (twin)
			inherit_history(fresh->actions[i], twin);
		else
			send_section(client, fresh->actions[i]->header, "added");
	}
}

/* Making the new services beforehand leaves nothing that can fail once the swap has begun. */
static int add_new_services(const struct config *fresh)
{
	for (struct spec *spec = fresh->services; spec; spec = spec->hh.next) {
		if (find_service(spec_name(spec), NULL) || supervisor_add(spec))
			continue;
		supervisor_sync(engine.config);
		return -ENOMEM;
	}
	return 0;
}

int reload(struct client *client, const Control__Request *request, struct error *error)
{
	if (supervisor.is_ending)
		return refuse(error, -ESHUTDOWN, "the system is shutting down");
	_cleanup_(config_freep) struct config *fresh = NULL;
	int result = read_config(engine.config, &fresh, error);
	if (result < 0)
		return result;

	size_t errors = send_new_problems(client, engine.config, fresh);
	if (errors > 0)
		return refuse(error, -EINVAL, "nothing is reloaded, because that would bring in %s",
			      errors == 1 ? "a new error" : "new errors");
	send_service_changes(client, engine.config, fresh);
	send_action_changes(client, engine.config, fresh);
	if (request->dry_run)
		return OUTCOME_DONE;

	fresh->problems.logged = fresh->problems.count;
	if (client->channel.output.failed || permissions_load(&fresh->problems) < 0 ||
	    add_new_services(fresh) < 0)
		return fail_memory(error);
	log_info("the scripts are reloaded by %s", CAUSE_TEXT(client_as_requester(client).cause));
	devices_reload();
	return engine_replace_config(TAKE_PTR(fresh));
}
