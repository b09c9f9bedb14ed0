#include "rc/spec.h"

#include "base/text.h"
#include "rc/options.h"

_Static_assert(OPTION_COUNT <= 64, "struct spec has one bit for each option");

struct spec *spec_new(struct statement *header)
{
	struct spec *spec = header ? malloc(sizeof(*spec)) : NULL;
	if (spec)
		*spec = (struct spec){ .header = header, .references = 1 };
	else
		free(header);
	return spec;
}

struct spec *spec_ref(struct spec *spec)
{
	spec->references++;
	return spec;
}

void spec_unref(struct spec *spec)
{
	if (!spec || --spec->references > 0)
		return;
	statements_free(spec->header);
	statements_free(spec->onrestart);
	free(spec->refusal);
	free(spec);
}

static int expand_option(struct statement **option, property_getter *get, struct error *error)
{
	_cleanup_(strings_free) struct strings words = {};
	int result = expand_words((*option)->argv, false, get, &words, error);
	if (result < 0)
		return result;
	struct statement *expanded =
		statement_new((*option)->origin, words.count, (const char **)words.items);
	if (!expanded)
		return fail_memory(error);
	free(*option);
	*option = expanded;
	return 0;
}

static int judge(struct spec *spec, struct statement **option, enum option_id id,
		 property_getter *get, struct error *error)
{
	const struct keyword *keyword = &option_keywords[id];
	if ((*option)->is_spoiled)
		return refuse(error, -EILSEQ, "its %s line cannot be read", keyword->name);
	int result = check_argument_count(keyword, (*option)->argc - 1, error);
	if (result < 0)
		return result;
	if (spec->option_count == MAX_OPTIONS)
		return refuse(error, -ENOSPC, "it has more than the limit of %d options",
			      MAX_OPTIONS);
	if (keyword->flags & ONCE && spec_has(spec, id))
		return refuse(error, -EINVAL, "%s may be given only once", keyword->name);
	if (keyword->flags & EXPANDS_EARLY && get)
		result = expand_option(option, get, error);

	(*option)->keyword = id;
	(*option)->is_vendor = spec->header->is_vendor;
	return result ?: check_option(spec, *option, error);
}

int spec_add_option(struct spec *spec, struct statement *option, property_getter *get,
		    struct error *error)
{
	_cleanup_(statements_freep) struct statement *owned = option;
	int id = option ? find_option(option->argv[0], error) : fail_memory(error);
	if (id < 0)
		return id;

	int result = judge(spec, &owned, id, get, error);
	if (result < 0 && option_keywords[id].flags & GUARDS && !spec->refusal) {
		spec->refusal = format_new("%s:%u: %s", owned->origin.file, owned->origin.line,
					   error->text);
		if (!spec->refusal)
			return fail_memory(error);
	}
	if (result < 0)
		return result;

	struct statement *last = spec->header;
	while (last->next)
		last = last->next;
	last->next = TAKE_PTR(owned);
	spec->options |= (uint64_t)1 << id;
	spec->option_count++;
	return 0;
}

static int add_words(struct spec *spec, const char *keyword, char *const *arguments, size_t count,
		     struct error *error)
{
	const char *words[count + 1];
	words[0] = keyword;
	memcpy(words + 1, arguments, count * sizeof(*words));
	return spec_add_option(spec, statement_new(spec->header->origin, count + 1, words), NULL,
			       error);
}

static struct spec *new_anonymous(struct origin origin, char *const *command, unsigned serial)
{
	size_t count = 0;
	while (command[count])
		count++;

	char name[160];
	FORMAT(name, "exec %u (%.120s)", serial, WORDS_TEXT(count, command));
	const char *words[count + 2];
	words[0] = "service";
	words[1] = name;
	memcpy(words + 2, command, count * sizeof(*words));
	return spec_new(statement_new(origin, count + 2, words));
}

int spec_from_exec(struct origin origin, char *const *argv, unsigned serial, struct spec **spec,
		   struct error *error)
{
	char *const *identity = argv + 1;
	size_t count = 0;
	while (identity[count] && !streq(identity[count], "--"))
		count++;
	char *const *command = identity[count] ? identity + count + 1 : identity;
	count = identity[count] ? count : 0;
	if (!*command)
		return refuse(error, -EINVAL, "no program follows the --");

	_cleanup_(spec_unrefp) struct spec *made = new_anonymous(origin, command, serial);
	if (!made)
		return fail_memory(error);
	made->is_anonymous = true;

	int result = add_words(made, "oneshot", identity, 0, error);
	if (result == 0 && count > 0 && !streq(identity[0], "-"))
		result = add_words(made, "seclabel", identity, 1, error);
	if (result == 0 && count > 1)
		result = add_words(made, "user", identity + 1, 1, error);
	if (result == 0 && count > 2)
		result = add_words(made, "group", identity + 2, count - 2, error);
	if (result == 0)
		*spec = TAKE_PTR(made);
	return result;
}

const struct statement *next_option(const struct statement *previous, enum option_id id)
{
	FOR_EACH_STATEMENT(option, previous->next)
		if (option->keyword == id)
			return option;
	return NULL;
}

const struct statement *spec_option(const struct spec *spec, enum option_id id)
{
	const struct statement *last = NULL;
	if (spec_has(spec, id))
		FOR_EACH_OPTION(option, spec, id)
			last = option;
	return last;
}

const char *spec_word(const struct spec *spec, enum option_id id)
{
	const struct statement *option = spec_option(spec, id);
	return option ? option->argv[1] : NULL;
}

int64_t spec_number(const struct spec *spec, enum option_id id, int64_t otherwise)
{
	const char *word = spec_word(spec, id);
	if (word)
		parse_integer(word, INT64_MIN, INT64_MAX, &otherwise);
	return otherwise;
}

static bool has_argument(const struct statement *option, const char *word)
{
	for (size_t i = 1; i < option->argc; i++)
		if (streq(option->argv[i], word))
			return true;
	return false;
}

bool spec_lists(const struct spec *spec, enum option_id id, const char *word)
{
	FOR_EACH_OPTION(option, spec, id)
		if (has_argument(option, word))
			return true;
	return false;
}

bool spec_in_class(const struct spec *spec, const char *class)
{
	const struct statement *option = spec_option(spec, OPTION_class);
	return option ? has_argument(option, class) : streq(class, "default");
}

bool spec_serves(const struct spec *spec, const char *interface)
{
	FOR_EACH_OPTION(option, spec, OPTION_interface) {
		const char *rest = after_prefix(interface, option->argv[1]);
		if (rest && *rest == '/' && streq(rest + 1, option->argv[2]))
			return true;
	}
	return false;
}
