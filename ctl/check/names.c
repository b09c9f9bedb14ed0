/* check_names(): services and events that are used but not defined, or defined but not used. */
#include "ctl/check/checker.h"

#include <fnmatch.h>

#include "base/text.h"
#include "ctl/print.h"
#include "rc/release.h"

#define MAX_PATTERNS 256
#define MAX_SUGGESTIONS 200 /* Each is a pass over all names. */

struct mention {
	const char *name;
	const struct statement *first; /* In the scripts that the boot loads, or NULL. */
	unsigned count;
	UT_hash_handle hh;
};

struct names {
	struct checker *checker;
	bool is_loaded; /* Of the config being visited. */
	struct mention *mentions[TARGET_KIND_COUNT];
	struct strings patterns[TARGET_KIND_COUNT]; /* For names that hold a ${property}. */
	unsigned suggestions;
};

static void add_pattern(struct strings *patterns, const char *name)
{
	char pattern[256];
	const char *dollar = strchr(name, '$'), *close = strrchr(name, '}');
	FORMAT(pattern, "%.*s*%s", (int)(dollar - name), name, close ? close + 1 : "");
	if (patterns->count < MAX_PATTERNS && !strings_contain(patterns, pattern))
		must(strings_add(patterns, pattern));
}

static void note_command(const struct statement *command, void *context)
{
	struct names *names = context;
	struct target target = target_of(command);
	if (target.kind == TARGET_NONE || target.kind == TARGET_PROPERTY || target.stops)
		return;
	if (!is_literal(target.name)) {
		add_pattern(&names->patterns[target.kind], target.name);
		return;
	}

	struct mention **table = &names->mentions[target.kind], *mention;
	HASH_FIND_STR(*table, target.name, mention);
	if (!mention) {
		mention = MUST_HAVE(malloc(sizeof(*mention)));
		*mention = (struct mention){ target.name, names->is_loaded ? command : NULL };
		HASH_ADD_KEYPTR(hh, *table, target.name, strlen(target.name), mention);
		must(HASH_ADDED(mention) ? 0 : -ENOMEM);
	}
	mention->count += names->is_loaded;
}

static bool is_mentioned(const struct names *names, enum target_kind kind, const char *name)
{
	struct mention *mention;
	HASH_FIND_STR(names->mentions[kind], name, mention);
	for (size_t i = 0; !mention && i < names->patterns[kind].count; i++)
		if (fnmatch(names->patterns[kind].items[i], name, 0) == 0)
			return true;
	return mention;
}

static bool defines(const struct config *config, enum target_kind kind, const char *name)
{
	if (kind == TARGET_SERVICE)
		return config_service(config, name);
	for (const struct spec *spec = config->services; spec; spec = spec->hh.next)
		if (spec_has(spec, OPTION_interface) && spec_serves(spec, name))
			return true;
	return false;
}

static bool is_defined(const struct checker *checker, enum target_kind kind, const char *name)
{
	char bare[MAX_SERVICE_NAME + 1];
	if (kind == TARGET_SERVICE && has_quirk(QUIRK_START_TAKES_ARGUMENTS) &&
	    FORMAT(bare, "%.*s", (int)strcspn(name, ":"), name) > 0)
		name = bare;
	for (size_t i = 0; i < checker->other_count; i++)
		if (defines(checker->others[i], kind, name))
			return true;
	return defines(checker->device.config, kind, name);
}

static void find_undefined(struct names *names, enum target_kind kind)
{
	struct checker *checker = names->checker;
	for (const struct mention *each = names->mentions[kind]; each; each = each->hh.next) {
		if (!each->first || is_defined(checker, kind, each->name))
			continue;
		char others[48] = "";
		if (each->count > 1)
			FORMAT(others, ", which %u lines start", each->count);
		struct suggestion suggestion = { .wanted = each->name };
		if (names->suggestions++ < MAX_SUGGESTIONS)
			for (const struct spec *spec = checker->device.config->services; spec;
			     spec = spec->hh.next)
				suggest(&suggestion, spec_name(spec));
		FIND(checker, each->first->origin, RULE_undefined_service,
		     "no script defines the %s \"%s\"%s%s",
		     kind == TARGET_SERVICE ? "service" : "interface", each->name, others,
		     suggestion_text(&suggestion));
	}
}

static void find_unraised(struct names *names)
{
	const struct config *config = names->checker->device.config;
	for (const struct trigger *event = config->events; event; event = event->hh.next) {
		if (is_mentioned(names, TARGET_EVENT, event->name) ||
		    is_raised_by_init(config, event->name))
			continue;
		struct suggestion suggestion = { .wanted = event->name };
		if (names->suggestions++ < MAX_SUGGESTIONS)
			for (const struct mention *raised = names->mentions[TARGET_EVENT]; raised;
			     raised = raised->hh.next)
				suggest(&suggestion, raised->name);
		for (size_t i = 0; i < event->count; i++)
			FIND(names->checker, event->actions[i]->header->origin, RULE_unraised_event,
			     "nothing raises the event \"%s\"%s", event->name,
			     suggestion_text(&suggestion));
	}
}

static bool has_started_class(const struct names *names, const struct spec *spec)
{
	const struct statement *classes = spec_option(spec, OPTION_class);
	for (size_t i = 1; classes && i < classes->argc; i++)
		if (is_mentioned(names, TARGET_CLASS, classes->argv[i]))
			return true;
	return !classes && is_mentioned(names, TARGET_CLASS, "default");
}

/* These say that something other than a script is meant to start it. */
static bool is_on_demand(const struct spec *spec)
{
	return spec_has(spec, OPTION_interface) || spec_has(spec, OPTION_keycodes) ||
	       (spec_has(spec, OPTION_disabled) && spec_has(spec, OPTION_socket));
}

static void find_unstartable(const struct names *names)
{
	for (const struct spec *spec = names->checker->device.config->services; spec;
	     spec = spec->hh.next) {
		bool is_disabled = spec_has(spec, OPTION_disabled);
		if (is_mentioned(names, TARGET_SERVICE, spec_name(spec)) || is_on_demand(spec) ||
		    (!is_disabled && has_started_class(names, spec)))
			continue;
		if (is_disabled)
			FIND(names->checker, spec->header->origin, RULE_never_started,
			     "service %s is disabled, and no script starts or enables it",
			     spec_name(spec));
		else
			FIND(names->checker, spec->header->origin, RULE_never_started,
			     "no script starts service %s or its class, %s", spec_name(spec),
			     spec_word(spec, OPTION_class) ?: "default");
	}
}

static void names_free(struct names *names)
{
	for (size_t kind = 0; kind < TARGET_KIND_COUNT; kind++) {
		HASH_FREE_ALL(names->mentions[kind]);
		strings_free(&names->patterns[kind]);
	}
}

void check_names(struct checker *checker)
{
	_cleanup_(names_free) struct names names = { checker, .is_loaded = true };
	visit_commands(checker->device.config, note_command, &names);
	names.is_loaded = false;
	for (size_t i = 0; i < checker->other_count; i++)
		visit_commands(checker->others[i], note_command, &names);

	find_undefined(&names, TARGET_SERVICE);
	find_undefined(&names, TARGET_INTERFACE);
	find_unraised(&names);
	find_unstartable(&names);
}
