#include "rc/config.h"

#include "base/text.h"

struct interface {
	const struct spec *spec;
	UT_hash_handle hh;
};

struct config *config_new(property_getter *get)
{
	struct config *config = calloc(1, sizeof(*config));
	if (config)
		config->get = get;
	return config;
}

static void free_triggers(struct trigger **table)
{
	struct trigger *trigger = *table;
	HASH_CLEAR(hh, *table);
	while (trigger) {
		struct trigger *next = trigger->hh.next;
		free(trigger->actions);
		free(trigger);
		trigger = next;
	}
}

void config_free(struct config *config)
{
	if (!config)
		return;
	config_forget(config, "");
	free_triggers(&config->events);
	free_triggers(&config->properties);
	free(config->actions);
	free(config->apex_scripts);
	strings_free(&config->files);
	strings_free(&config->absent_folders);
	strings_free(&config->late_imports);
	strings_free(&config->apexes);
	problems_free(&config->problems);
	free(config);
}

static struct trigger *find_trigger(struct trigger *table, const char *name)
{
	struct trigger *trigger;
	HASH_FIND_STR(table, name, trigger);
	return trigger;
}

static int index_action(struct trigger **table, const char *name, struct action *action)
{
	struct trigger *trigger = find_trigger(*table, name);
	if (!trigger) {
		size_t length = strlen(name);
		trigger = calloc(1, sizeof(*trigger) + length + 1);
		if (!trigger)
			return -ENOMEM;
		HASH_ADD_KEYPTR(hh, *table, memcpy(trigger->name, name, length), length, trigger);
		if (!HASH_ADDED(trigger)) {
			free(trigger);
			return -ENOMEM;
		}
	}
	struct action **slot = ARRAY_APPEND(trigger->actions, trigger->count);
	if (!slot)
		return -ENOMEM;
	*slot = action;
	return 0;
}

int config_add_action(struct config *config, struct action *action)
{
	struct action **slot = ARRAY_APPEND(config->actions, config->action_count);
	if (!slot)
		return -ENOMEM;
	*slot = action_ref(action);
	if (action->event)
		return index_action(&config->events, action->event, action);

	for (size_t i = 0; i < action->condition_count; i++)
		if (index_action(&config->properties, action->conditions[i].name, action) < 0)
			return -ENOMEM;
	return 0;
}

/* A statement's words lie end to end, so the name and the instance are one key. */
static size_t key_size(const struct statement *line)
{
	return strchr(line->argv[2], '\0') - line->argv[1];
}

static struct interface *find_interface(const struct config *config, const struct statement *line)
{
	struct interface *interface;
	HASH_FIND(hh, config->interfaces, line->argv[1], key_size(line), interface);
	return interface;
}

static int index_interfaces(struct config *config, const struct spec *spec)
{
	FOR_EACH_OPTION(line, spec, OPTION_interface) {
		if (find_interface(config, line))
			continue;
		struct interface *interface = calloc(1, sizeof(*interface));
		if (!interface)
			return -ENOMEM;
		interface->spec = spec;
		HASH_ADD_KEYPTR(hh, config->interfaces, line->argv[1], key_size(line), interface);
		if (!HASH_ADDED(interface)) {
			free(interface);
			return -ENOMEM;
		}
	}
	return 0;
}

static void remove_service(struct config *config, struct spec *spec)
{
	FOR_EACH_OPTION(line, spec, OPTION_interface) {
		struct interface *interface = find_interface(config, line);
		if (interface && interface->spec == spec) {
			HASH_DEL(config->interfaces, interface);
			free(interface);
		}
	}
	HASH_DEL(config->services, spec);
	spec_unref(spec);
}

int config_add_service(struct config *config, struct spec *spec)
{
	struct spec *earlier = config_service(config, spec_name(spec));
	if (earlier)
		remove_service(config, earlier);

	HASH_ADD_KEYPTR(hh, config->services, spec_name(spec), strlen(spec_name(spec)), spec);
	if (!HASH_ADDED(spec))
		return -ENOMEM;
	spec_ref(spec);
	return index_interfaces(config, spec);
}

static size_t keep_others(struct action **actions, size_t count, const char *prefix,
			  void (*drop)(struct action *action))
{
	size_t kept = 0;
	for (size_t i = 0; i < count; i++) {
		if (!after_prefix(actions[i]->header->origin.file, prefix))
			actions[kept++] = actions[i];
		else if (drop)
			drop(actions[i]);
	}
	return kept;
}

static void forget_paths(struct strings *paths, const char *prefix)
{
	size_t kept = 0;
	for (size_t i = 0; i < paths->count; i++) {
		char *path = TAKE_PTR(paths->items[i]);
		if (after_prefix(path, prefix))
			free(path);
		else
			paths->items[kept++] = path;
	}
	paths->count = kept;
}

static void forget_sizes(struct config *config, const char *prefix)
{
	size_t kept = 0;
	FOR_EACH_OF(script, config->apex_scripts, config->apex_script_count) {
		if (after_prefix(script->file, prefix))
			config->bytes_loaded -= script->size;
		else
			config->apex_scripts[kept++] = *script;
	}
	config->apex_script_count = kept;
}

void config_forget(struct config *config, const char *prefix)
{
	struct spec *spec, *next;
	HASH_ITER(hh, config->services, spec, next)
		if (after_prefix(spec->header->origin.file, prefix))
			remove_service(config, spec);

	struct trigger *const tables[] = { config->events, config->properties };
	FOR_EACH(table, tables)
		for (struct trigger *trigger = *table; trigger; trigger = trigger->hh.next)
			trigger->count =
				keep_others(trigger->actions, trigger->count, prefix, NULL);
	config->action_count =
		keep_others(config->actions, config->action_count, prefix, action_unref);
	forget_paths(&config->files, prefix);
	forget_paths(&config->late_imports, prefix);
	forget_sizes(config, prefix);
}

struct spec *config_service(const struct config *config, const char *name)
{
	struct spec *spec;
	HASH_FIND_STR(config->services, name, spec);
	return spec;
}

const struct spec *config_interface(const struct config *config, const struct statement *line)
{
	const struct interface *interface = find_interface(config, line);
	return interface ? interface->spec : NULL;
}

const struct trigger *config_event(const struct config *config, const char *event)
{
	return find_trigger(config->events, event);
}

const struct trigger *config_property(const struct config *config, const char *name)
{
	return find_trigger(config->properties, name);
}
