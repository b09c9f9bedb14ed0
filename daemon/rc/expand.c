#include "rc/expand.h"

#include <ctype.h>

#include "base/text.h"
#include "rc/release.h"

struct expansion {
	property_getter *get;
	bool double_dollars; /* Protects values from a second pass. */
	struct buffer *result;
	struct error *error;
};

static int add_property(const struct expansion *expansion, const char *reference, size_t length)
{
	_cleanup_free_ char *name = strndup(reference, length);
	if (!name)
		return fail_memory(expansion->error);
	char *fallback = strstr(name, ":-");
	if (fallback)
		*fallback = '\0';
	if (!*name)
		return refuse(expansion->error, -EINVAL, "${} names no property");

	const char *value = expansion->get(name);
	if (!*value && fallback)
		value = fallback + 2;
	if (!*value)
		return refuse(expansion->error, -ENODATA, "property %s is not set", name);

	for (const char *dollar; expansion->double_dollars && (dollar = strchr(value, '$'));
	     value = dollar + 1)
		buffer_printf(expansion->result, "%.*s$$", (int)(dollar - value), value);
	buffer_add_text(expansion->result, value);
	return 0;
}

/* `*text` is just past a `$`. */
static int expand_dollar(const struct expansion *expansion, const char **text)
{
	const char *start = *text;
	if (*start == '\0')
		return 0;
	if (*start == '$') {
		buffer_add(expansion->result, (*text)++, 1);
		return 0;
	}
	if (*start == '{') {
		const char *close = strchr(start, '}');
		if (!close)
			return refuse(expansion->error, -EINVAL, "\"$%s\" lacks its closing brace",
				      start);
		*text = close + 1;
		return add_property(expansion, start + 1, close - start - 1);
	}
	if (!has_quirk(QUIRK_BARE_DOLLAR))
		return refuse(
			expansion->error, -EINVAL,
			"cannot expand \"$%s\": write ${NAME} for a property, $$ for a dollar",
			start);
	*text += strlen(start);
	return add_property(expansion, start, *text - start);
}

static int expand_text(const struct expansion *expansion, const char *text)
{
	do {
		size_t plain = strcspn(text, "$");
		buffer_add(expansion->result, text, plain);
		text += plain;
		if (*text) {
			text++;
			int result = expand_dollar(expansion, &text);
			if (result < 0)
				return result;
		}
		if (expansion->result->size > MAX_EXPANDED)
			return refuse(expansion->error, -E2BIG,
				      "it expands past the limit of 1 MiB");
	} while (*text);
	return expansion->result->failed ? fail_memory(expansion->error) : 0;
}

int expand(const char *text, property_getter *get, struct buffer *result, struct error *error)
{
	return expand_text(&(struct expansion){ get, false, result, error }, text);
}

static int expand_twice(const char *text, property_getter *get, struct buffer *result,
			struct error *error)
{
	_cleanup_(buffer_free) struct buffer first = {};
	int code = expand_text(&(struct expansion){ get, true, &first, error }, text)
			   ?: expand(first.data, get, result, error);
	if (code == 0 || code == -ENOMEM)
		return code;
	result->size = 0;
	return expand(text, get, result, error);
}

int expand_words(char *const *words, bool twice, property_getter *get, struct strings *result,
		 struct error *error)
{
	size_t total = 0;
	for (char *const *word = words; *word; word++) {
		_cleanup_(buffer_free) struct buffer expanded = {};
		bool is_literal = word == words || !strchr(*word, '$');
		int code = is_literal
				   ? 0
				   : (twice ? expand_twice : expand)(*word, get, &expanded, error);
		if (code < 0)
			return code;
		total += expanded.size;
		if (total > MAX_EXPANDED)
			return refuse(error, -E2BIG, "it expands past the limit of 1 MiB");
		if (strings_add(result, is_literal ? *word : expanded.data) < 0)
			return fail_memory(error);
	}
	return 0;
}

bool is_property_name(const char *name)
{
	char previous = '.';
	for (; *name; previous = *name++) {
		bool is_legal = *name == '.'
					? previous != '.'
					: isalnum((unsigned char)*name) || strchr("_-@:", *name);
		if (!is_legal)
			return false;
	}
	return previous != '.';
}
