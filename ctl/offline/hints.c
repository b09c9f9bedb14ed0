/* suggest_properties(): file names tell which values of a property an import could use. */
#include "ctl/offline/device.h"

#include "base/root.h"
#include "base/text.h"
#include "ctl/print.h"
#include "rc/tokens.h"

#define MAX_HINTS 64
#define MAX_VALUES 8
#define STOCK_SCRIPTS "environ trace usb zygote32 zygote64 zygote32_64 zygote64_32"

struct hint {
	char name[128];
	struct origin origin;
	struct strings values;
};

struct hints {
	const struct config *config;
	struct hint items[MAX_HINTS];
	size_t count;
	const char *file;             /* The one last read, */
	struct statement *statements; /* and what is left of it. */
};

static const char *import_at(struct hints *hints, struct origin origin)
{
	if (hints->file != origin.file) {
		_cleanup_(buffer_free) struct buffer text = {};
		_cleanup_(problems_free) struct problems known = {};
		statements_free(TAKE_PTR(hints->statements));
		hints->file = origin.file;
		if (root_read(origin.file, &text, NULL) == 0)
			must(tokenize(origin.file, text.data, text.size, &known,
				      &hints->statements));
	}
	while (hints->statements && hints->statements->origin.line < origin.line)
		free(statements_pop(&hints->statements));
	const struct statement *found = hints->statements;
	return found && found->origin.line == origin.line ? found->argv[1] : NULL;
}

static bool is_unset(const struct config *config, const char *name)
{
	const char *value = config->get(name);
	return is_property_name(name) &&
	       (!*value || (streq(name, "ro.hardware") && streq(value, "unknown")));
}

/* `path` is a folder and the start of a name, up to `reference`; the name ends in `suffix`. */
static void add_values(const struct config *config, struct hint *hint, const char *path,
		       const char *reference, const char *suffix)
{
	char prefix[PATH_MAX], folder[PATH_MAX];
	_cleanup_(strings_free) struct strings files = {};
	FORMAT(prefix, "%s%.*s", *path == '/' ? "" : "/", (int)(reference - path), path);
	FORMAT(folder, "%.*s", (int)(basename(prefix) - prefix), prefix);
	root_list(folder, DT_REG, &files);

	for (size_t i = 0; i < files.count && hint->values.count < MAX_VALUES; i++) {
		const char *rest = after_prefix(files.items[i], prefix);
		char value[NAME_MAX + 1];
		if (!rest || !ends_with(rest, suffix) ||
		    strings_contain(&config->files, files.items[i]) ||
		    FORMAT(value, "%.*s", (int)(strlen(rest) - strlen(suffix)), rest) <= 0)
			continue;
		bool is_stock = is_one_of(value, STOCK_SCRIPTS) && !streq(hint->name, "ro.zygote");
		if (!is_stock && !strchr(value, '.') && !strings_contain(&hint->values, value))
			must(strings_add(&hint->values, value));
	}
}

static struct hint *hint_for(struct hints *hints, const struct hint *model)
{
	for (size_t i = 0; i < hints->count; i++)
		if (streq(hints->items[i].name, model->name))
			return &hints->items[i];
	if (hints->count == MAX_HINTS)
		return NULL;
	hints->items[hints->count] = *model;
	return &hints->items[hints->count++];
}

static bool take_as_hint(struct hints *hints, const struct problem *problem)
{
	const char *path =
		problem->rule == RULE_missing_import ? import_at(hints, problem->origin) : NULL;
	for (const char *open = path, *close;
	     open && (open = strstr(open, "${")) && (close = strchr(open, '}')); open = close) {
		struct hint model = { .origin = problem->origin };
		FORMAT(model.name, "%.*s", (int)(close - open - 2), open + 2);
		struct hint *hint =
			is_unset(hints->config, model.name) ? hint_for(hints, &model) : NULL;
		if (hint) {
			add_values(hints->config, hint, path, open, close + 1);
			return true;
		}
	}
	return false;
}

static void report_hint(struct problems *problems, struct hint *hint)
{
	_cleanup_(buffer_free) struct buffer values = {};
	for (size_t i = 0; i < hint->values.count; i++)
		buffer_printf(&values, "%s%s", i == 0 ? "; its file names suggest " : " or ",
			      hint->values.items[i]);
	report(problems, hint->origin, RULE_needs_property,
	       "this root needs --prop %s=VALUE to find its scripts%s", hint->name,
	       buffer_text(&values));
	strings_free(&hint->values);
}

void suggest_properties(struct device *device)
{
	struct hints hints = { .config = device->config };
	struct problems *problems = &device->config->problems;
	size_t kept = 0;
	for (size_t i = 0; i < problems->count; i++) {
		if (take_as_hint(&hints, &problems->items[i]))
			free(problems->items[i].text);
		else
			problems->items[kept++] = problems->items[i];
	}
	problems->count = kept;
	statements_free(hints.statements);

	device->lacks_properties = hints.count > 0;
	for (size_t i = 0; i < hints.count; i++)
		report_hint(problems, &hints.items[i]);
}
