#include "props/contexts.h"

#include "base/root.h"
#include "base/text.h"
#include "rc/arguments.h"
#include "rc/release.h"

#define TYPE_NAMES "string bool int uint double size enum"
#define MAX_RULE_NAME 1024

static bool is_size(const char *value)
{
	size_t digits = strspn(value, "0123456789");
	return digits > 0 && is_one_of(value + digits, "g k m");
}

static bool is_double(const char *value)
{
	char *end;
	errno = 0;
	strtod(value, &end);
	return !*end && errno == 0;
}

bool value_fits_type(const char *value, const char *type)
{
	if (!*value || streq(type, "string"))
		return true;
	if (streq(type, "bool"))
		return is_one_of(value, "true false 1 0");
	if (streq(type, "int"))
		return parse_integer(value, INT64_MIN, INT64_MAX, &(int64_t){ 0 }) == 0;
	if (streq(type, "uint"))
		return parse_unsigned(value, UINT64_MAX, &(uint64_t){ 0 }) == 0;
	if (streq(type, "double"))
		return is_double(value);
	if (streq(type, "size"))
		return is_size(value);
	return after_prefix(type, "enum ") && is_one_of(value, type + strlen("enum "));
}

/* Appends the rest of a line, with single spaces between its words. */
static int parse_type(char **rest, struct buffer *text, struct error *error)
{
	const char *type = next_word(rest);
	if (!type)
		return 0;
	if (parse_choice(type, TYPE_NAMES, error) < 0)
		return -EINVAL;

	size_t values = 0;
	buffer_add_text(text, type);
	for (const char *value; (value = next_word(rest)); values++)
		buffer_printf(text, " %s", value);
	if (streq(type, "enum") != (values > 0))
		return refuse(error, -EINVAL,
			      values ? "nothing may follow the type" : "enum needs values");
	return 0;
}

static int parse_rule(char *line, struct context_rule *rule, struct error *error)
{
	char *name = next_word(&line);
	const char *context = next_word(&line), *kind = next_word(&line) ?: "prefix";
	if (!name || !context)
		return refuse(error, -EINVAL, "a context must follow the name");
	if (strlen(name) > MAX_RULE_NAME || strlen(context) > NAME_MAX)
		return refuse(error, -EINVAL,
			      "the limit is %d bytes for a name and %d for a context",
			      MAX_RULE_NAME, NAME_MAX);
	if (strchr(context, '/') || !strchr(context, ':'))
		return refuse(error, -EINVAL, "\"%s\" is not a context like " DEFAULT_CONTEXT,
			      context);
	if (!has_quirk(QUIRK_ANY_MATCH_KIND) && parse_choice(kind, "exact prefix", error) < 0)
		return -EINVAL;

	rule->is_exact = streq(kind, "exact");
	size_t name_length = strlen(name) - (rule->is_exact && ends_with(name, "."));
	_cleanup_(buffer_free) struct buffer text = {};
	buffer_printf(&text, "%.*s%c%s%c", (int)name_length, name, '\0', context, '\0');
	int result = parse_type(&line, &text, error);
	if (result < 0 || text.failed)
		return result ?: -ENOMEM;

	rule->name = TAKE_PTR(text.data);
	rule->context = rule->name + name_length + 1;
	rule->type = rule->context + strlen(rule->context) + 1;
	return 0;
}

int contexts_parse(struct contexts *contexts, const char *file, char *text,
		   struct problems *problems)
{
	struct lines lines = { .rest = text };
	for (char *line; (line = next_line(&lines));) {
		struct error error;
		struct context_rule rule = { .origin = { file, lines.number },
					     .order = contexts->count };
		if (contexts->count == MAX_CONTEXT_RULES) {
			report(problems, rule.origin, RULE_limit, "the limit is %d rules",
			       MAX_CONTEXT_RULES);
			break;
		}
		int result = parse_rule(line, &rule, &error);
		if (result == -EINVAL) {
			report(problems, rule.origin, RULE_bad_contexts, "%s", error.text);
			continue;
		}
		struct context_rule *slot =
			result == 0 ? ARRAY_APPEND(contexts->rules, contexts->count) : NULL;
		if (!slot) {
			free(rule.name);
			return -ENOMEM;
		}
		*slot = rule;
	}
	return 0;
}

static int load_file(struct contexts *contexts, const char *path, struct problems *problems)
{
	struct error error;
	_cleanup_(buffer_free) struct buffer text = {};
	int result = root_read(path, &text, &error);
	if (result == -ENOENT || result == -ENOMEM)
		return result == -ENOENT ? 0 : result;

	const char *file = intern(path);
	const char *unreadable = result < 0 ? error.text : encoding_problem(text.data, text.size);
	if (!file)
		return -ENOMEM;
	if (!unreadable)
		return contexts_parse(contexts, file, text.data, problems);
	report(problems, (struct origin){ file, 1 }, result < 0 ? RULE_unreadable : RULE_encoding,
	       "%s", unreadable);
	return 0;
}

int contexts_load(struct contexts *contexts, struct problems *problems)
{
	static const struct {
		char partition[12], prefix[12];
	} files[] = { { "system", "plat" },     { "system_ext", "system_ext" },
		      { "vendor", "vendor" },   { "vendor", "nonplat" },
		      { "product", "product" }, { "odm", "odm" } };

	bool is_split = root_has("/system/etc/selinux/plat_property_contexts");
	if (!is_split && !root_has("/plat_property_contexts"))
		return load_file(contexts, "/property_contexts", problems);

	FOR_EACH(file, files) {
		char path[96];
		if (is_split)
			FORMAT(path, "/%s/etc/selinux/%s_property_contexts", file->partition,
			       file->prefix);
		else
			FORMAT(path, "/%s_property_contexts", file->prefix);
		if (load_file(contexts, path, problems) < 0)
			return -ENOMEM;
	}
	return 0;
}

void contexts_free(struct contexts *contexts)
{
	for (size_t i = 0; i < contexts->count; i++)
		free(contexts->rules[i].name);
	free(contexts->rules);
	*contexts = (struct contexts){};
}
