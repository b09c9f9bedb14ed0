#include "boot/reload.h"

#include "actions/engine.h"
#include "base/ids.h"
#include "base/text.h"
#include "boot/shrink.h"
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

struct known_problem {
	const struct problem *problem;
	size_t count; /* Of those alike, in the one that bsearch() finds for them all. */
};

/* Lines move when a file is edited, so they do not count, not even the one that a text names. */
static int compare_problems(const void *left, const void *right)
{
	const struct problem *a = ((const struct known_problem *)left)->problem;
	const struct problem *b = ((const struct known_problem *)right)->problem;
	size_t length = a->rule == RULE_duplicate_service ? strcspn(a->text, ":") : strlen(a->text);
	return (int)a->rule - (int)b->rule
		       ?: strcmp(a->origin.file, b->origin.file)
		       ?: strncmp(a->text, b->text, length + 1);
}

static struct known_problem *find_alike(const struct problem *problem, struct known_problem *known,
					size_t count)
{
	return bsearch(&(struct known_problem){ problem }, known, count, sizeof(*known),
		       compare_problems);
}

/* Returns how many are errors. A file that can no longer be read would lose all that it defined. */
static int send_new_problems(struct client *client, const struct problems *old,
			     const struct problems *fresh)
{
	_cleanup_free_ struct known_problem *known = calloc(old->count + 1, sizeof(*known));
	if (!known)
		return -ENOMEM;
	for (size_t i = 0; i < old->count; i++)
		known[i].problem = &old->items[i];
	qsort(known, old->count, sizeof(*known), compare_problems);
	for (size_t i = 0; i < old->count; i++)
		find_alike(&old->items[i], known, old->count)->count++;

	int errors = 0;
	for (size_t i = 0; i < fresh->count && errors < 100; i++) {
		const struct problem *problem = &fresh->items[i];
		struct known_problem *alike = find_alike(problem, known, old->count);
		if (alike && alike->count > 0) {
			alike->count--;
			continue;
		}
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

static int compare_actions(const void *a, const void *b)
{
	return statements_compare((*(struct action *const *)a)->header,
				  (*(struct action *const *)b)->header);
}

static struct action **sort_actions(const struct config *config)
{
	struct action **sorted = calloc(config->action_count + 1, sizeof(struct action *));
	for (size_t i = 0; sorted && i < config->action_count; i++)
		sorted[i] = config->actions[i];
	if (sorted)
		qsort(sorted, config->action_count, sizeof(struct action *), compare_actions);
	return sorted;
}

static struct action *find_twin(const struct action *action, struct action **sorted, size_t count)
{
	struct action **twin =
		bsearch(&action, sorted, count, sizeof(struct action *), compare_actions);
	return twin ? *twin : NULL;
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

static int send_action_changes(struct client *client, const struct config *old,
			       const struct config *fresh)
{
	_cleanup_free_ struct action **before = sort_actions(old);
	_cleanup_free_ struct action **after = sort_actions(fresh);
	if (!before || !after)
		return -ENOMEM;
	for (size_t i = 0; i < old->action_count; i++)
		if (!find_twin(old->actions[i], after, fresh->action_count))
			send_section(client, old->actions[i]->header, "removed");
	for (size_t i = 0; i < fresh->action_count; i++) {
		const struct action *twin = find_twin(fresh->actions[i], before, old->action_count);
		if (twin)
			inherit_history(fresh->actions[i], twin);
		else
			send_section(client, fresh->actions[i]->header, "added");
	}
	return 0;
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
	shrink_soon();
	_cleanup_(config_freep) struct config *fresh = NULL;
	int result = read_config(engine.config, &fresh, error);
	if (result < 0)
		return result;

	int errors = send_new_problems(client, &engine.config->problems, &fresh->problems);
	if (errors < 0)
		return fail_memory(error);
	if (errors > 0)
		return refuse(error, -EINVAL, "nothing is reloaded, because that would bring in %s",
			      errors == 1 ? "a new error" : "new errors");
	send_service_changes(client, engine.config, fresh);
	if (send_action_changes(client, engine.config, fresh) < 0)
		return fail_memory(error);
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
