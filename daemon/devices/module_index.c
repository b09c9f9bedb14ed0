#include "devices/module_index.h"

#include "base/root.h"
#include "base/text.h"

/* kernel/drivers/md/dm-mod.ko.xz is dm_mod. */
static bool name_module(const char *word, char name[MAX_MODULE_NAME])
{
	const char *file = basename(word), *end = strstr(file, ".ko") ?: strchr(file, '\0');
	if (format_into(name, MAX_MODULE_NAME, "%.*s", (int)(end - file), file) <= 0)
		return false;
	for (char *dash = name; (dash = strchr(dash, '-'));)
		*dash = '_';
	return true;
}

struct module *module_find(const struct module_index *index, const char *word)
{
	char name[MAX_MODULE_NAME];
	struct module *module = NULL;
	if (name_module(word, name))
		HASH_FIND_STR(index->modules, name, module);
	return module;
}

static struct module *find_or_add(struct module_index *index, const char *word)
{
	char name[MAX_MODULE_NAME];
	struct module *module = word ? module_find(index, word) : NULL;
	if (module || !word || !name_module(word, name))
		return module;

	module = calloc(1, sizeof(*module) + strlen(name) + 1);
	if (!module)
		return NULL;
	strcpy(module->name, name);
	HASH_ADD_KEYPTR(hh, index->modules, module->name, strlen(name), module);
	if (HASH_ADDED(module))
		return module;
	free(module);
	return NULL;
}

static bool parse_dependencies(struct module_index *index, const char *folder, char *line)
{
	const char *path = trim(strsep(&line, ":"));
	struct module *module = line ? find_or_add(index, path) : NULL;
	if (module && !module->path) {
		module->folder = folder;
		module->path = path;
		module->dependencies = line;
	}
	return module;
}

static bool parse_builtin(struct module_index *index, const char *folder, char *line)
{
	(void)folder;
	struct module *module = find_or_add(index, line);
	if (module)
		module->is_loaded = true;
	return module;
}

/* `KEYWORD [PATTERN] MODULE REST`, as modprobe's files have them. */
static bool parse_directive(struct module_index *index, const char *folder, char *line)
{
	(void)folder;
	const char *keyword = next_word(&line) ?: "";
	const char *pattern = streq(keyword, "alias") ? next_word(&line) : NULL;
	struct module *module = find_or_add(index, next_word(&line));
	if (!module)
		return false;

	if (pattern) {
		struct module_alias *alias = ARRAY_APPEND(index->aliases, index->alias_count);
		if (alias)
			*alias = (struct module_alias){ pattern, module };
		return alias;
	}
	if (is_one_of(keyword, "blocklist blacklist"))
		return module->is_blocked = true;

	const char **field = streq(keyword, "softdep")       ? &module->soft_dependencies
			     : streq(keyword, "options")     ? &module->options
			     : streq(keyword, "dyn_options") ? &module->options_command
							     : NULL;
	if (field && !*field)
		*field = trim(line);
	return field;
}

static const struct format {
	char file[20];
	char form[48];
	bool (*parse)(struct module_index *index, const char *folder, char *line);
} formats[] = {
	{ "modules.dep", "PATH: DEPENDENCY...", parse_dependencies },
	{ "modules.builtin", "PATH", parse_builtin },
	{ "modules.alias", "alias PATTERN MODULE", parse_directive },
	{ "modules.softdep", "softdep MODULE pre: NAME... post: NAME...", parse_directive },
	{ "modules.options", "options MODULE TEXT", parse_directive },
	{ "modules.blocklist", "blocklist MODULE", parse_directive },
};

static struct origin origin_in(const char *folder, const char *file, unsigned line)
{
	char path[PATH_MAX];
	FORMAT(path, "%s/%s", folder, file);
	return (struct origin){ intern(path) ?: "modules", line };
}

void module_index_parse(struct module_index *index, const char *folder, const char *file,
			char *text, struct problems *problems)
{
	if (strings_take(&index->texts, text) < 0) {
		report(problems, origin_in(folder, file, 0), RULE_unreadable, "out of memory");
		return;
	}
	FOR_EACH(format, formats) {
		struct lines lines = { .rest = streq(format->file, file) ? text : NULL };
		for (char *line; (line = next_line(&lines));)
			if (!format->parse(index, folder, line))
				report(problems, origin_in(folder, file, lines.number),
				       RULE_bad_argument, "write `%s`", format->form);
	}
}

void module_index_read(struct module_index *index, const char *folder, struct problems *problems)
{
	FOR_EACH(format, formats) {
		struct error error;
		struct origin file = origin_in(folder, format->file, 0);
		_cleanup_(buffer_free) struct buffer text = {};
		int result = root_read(file.file, &text, &error);
		const char *problem =
			result < 0 ? error.text : encoding_problem(text.data, text.size);
		if (!problem)
			module_index_parse(index, intern(folder) ?: ".", format->file,
					   TAKE_PTR(text.data), problems);
		else if (result != -ENOENT)
			report(problems, file, RULE_unreadable, "%s", problem);
	}
}

void module_index_free(struct module_index *index)
{
	HASH_FREE_ALL(index->modules);
	free(index->aliases);
	strings_free(&index->texts);
	*index = (struct module_index){};
}
