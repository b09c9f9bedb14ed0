#include "base/bootconfig.h"

#include "base/root.h"
#include "base/text.h"

#define DEFAULT_DEVICE_TREE "/proc/device-tree/firmware/android"

static const char *(*get_property)(const char *name);

static void visit_setting(char *setting, setting_visitor *visit, void *context)
{
	const char *key = strsep(&setting, "=");
	if (*key)
		visit(key, setting ?: "", context);
}

void parse_cmdline(char *text, setting_visitor *visit, void *context)
{
	while (*text) {
		char *word = text, *end = text;
		for (bool quoted = false; *text && (quoted || !strchr(" \t\n", *text)); text++) {
			if (*text == '"')
				quoted = !quoted;
			else
				*end++ = *text;
		}
		text += *text != '\0';
		*end = '\0';
		visit_setting(word, visit, context);
	}
}

/* `"a", "b"` becomes `a,b`, or `a, b` where an element may itself hold commas. */
static void unquote_list(char *value, bool keep_spaces)
{
	char *end = value, quote = '\0';
	for (; *value; value++) {
		if (quote ? *value == quote : *value == '"' || *value == '\'')
			quote = quote ? '\0' : *value;
		else if (quote || keep_spaces || *value != ' ')
			*end++ = *value;
	}
	*end = '\0';
}

void parse_bootconfig(char *text, setting_visitor *visit, void *context)
{
	struct lines lines = { .rest = text };
	for (char *line; (line = next_line(&lines));) {
		const char *key = trim(strsep(&line, "="));
		char *value = line ? trim(line) : NULL;
		if (value)
			unquote_list(value, is_one_of(key, "androidboot.boot_device "
							   "androidboot.boot_devices"));
		if (*key)
			visit(key, value ?: "", context);
	}
}

void visit_cmdline(setting_visitor *visit, void *context)
{
	_cleanup_(buffer_free) struct buffer text = {};
	if (root_read("/proc/cmdline", &text, NULL) == 0)
		parse_cmdline(text.data, visit, context);
}

void visit_bootconfig(setting_visitor *visit, void *context)
{
	_cleanup_(buffer_free) struct buffer text = {};
	if (root_read("/proc/bootconfig", &text, NULL) == 0)
		parse_bootconfig(text.data, visit, context);
}

struct search {
	const char *name;
	char *value;
	size_t size;
	bool found;
};

static void match_setting(const char *key, const char *value, void *context)
{
	struct search *search = context;
	const char *name = after_prefix(key, "androidboot.");
	if (!search->found && name && streq(name, search->name))
		search->found = format_into(search->value, search->size, "%s", value) >= 0;
}

static bool search_kernel(struct search *search)
{
	visit_bootconfig(match_setting, search);
	if (!search->found)
		visit_cmdline(match_setting, search);
	return search->found;
}

bool find_device_tree(char folder[PATH_MAX])
{
	if (!search_kernel(&(struct search){ "android_dt_dir", folder, PATH_MAX, false }))
		strcpy(folder, DEFAULT_DEVICE_TREE);

	char path[PATH_MAX];
	_cleanup_(buffer_free) struct buffer compatible = {};
	return FORMAT(path, "%s/compatible", folder) >= 0 &&
	       root_read(path, &compatible, NULL) == 0 &&
	       streq(compatible.data, "android,firmware");
}

void boot_config_use_properties(const char *(*get)(const char *name))
{
	get_property = get;
}

bool boot_config(const char *name, char *value, size_t size)
{
	char folder[PATH_MAX], key[PATH_MAX];
	if (find_device_tree(folder) && FORMAT(key, "%s/%s", folder, name) >= 0 &&
	    read_value(key, value, size) >= 0)
		return true;

	const char *property =
		get_property && FORMAT(key, "ro.boot.%s", name) >= 0 ? get_property(key) : "";
	if (*property && format_into(value, size, "%s", property) >= 0)
		return true;

	if (search_kernel(&(struct search){ name, value, size, false }))
		return true;
	value[0] = '\0';
	return false;
}

bool boot_config_is(const char *name, const char *wanted)
{
	char value[128];
	return boot_config(name, value, sizeof(value)) && streq(value, wanted);
}
