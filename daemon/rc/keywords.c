#include "rc/keywords.h"

#include "base/text.h"

const struct keyword command_keywords[COMMAND_COUNT] = {
#define COMMAND(name, min, max, first, last, flags) { #name, min, max, first, last, flags },
#include "rc/commands.def"
#undef COMMAND
};

const struct keyword option_keywords[OPTION_COUNT] = {
#define OPTION(id, name, min, max, first, last, check, flags) \
	{ name, min, max, first, last, flags },
#include "rc/options.def"
#undef OPTION
};

static const struct table {
	const struct keyword *keywords; /* Sorted by name. */
	size_t count;
	const char *kind;
	const char *misplaced;
} commands = { command_keywords, COMMAND_COUNT, "command",
	       "is a command, not a service option: is an `on` line missing above it, or "
	       "`onrestart` before it?" },
  options = { option_keywords, OPTION_COUNT, "option",
	      "is a service option, not a command: is a `service` line missing above it?" };

static int compare_keyword(const void *word, const void *keyword)
{
	return strcmp(word, ((const struct keyword *)keyword)->name);
}

static int search(const struct table *table, const char *word)
{
	const struct keyword *found =
		bsearch(word, table->keywords, table->count, sizeof(*found), compare_keyword);
	return found ? found - table->keywords : -ENOENT;
}

static int find(const struct table *table, const struct table *other, const char *word,
		struct error *error)
{
	int id = search(table, word);
	if (id >= 0 || !error)
		return id;
	if (search(other, word) >= 0)
		return refuse(error, id, "\"%s\" %s", word, other->misplaced);

	struct suggestion suggestion = { .wanted = word };
	for (size_t i = 0; i < table->count; i++)
		suggest(&suggestion, table->keywords[i].name);
	suggest(&suggestion, "service");
	return refuse(error, id, "unknown %s \"%s\"%s", table->kind, word,
		      suggestion_text(&suggestion));
}

int find_command(const char *word, struct error *error)
{
	return find(&commands, &options, word, error);
}

int find_option(const char *word, struct error *error)
{
	return find(&options, &commands, word, error);
}

int check_argument_count(const struct keyword *keyword, int count, struct error *error)
{
	int min = keyword->min_arguments, max = keyword->max_arguments;
	if (count >= min && count <= max)
		return 0;
	if (min != max && max != MANY)
		return refuse(error, -E2BIG, "%s takes %d to %d arguments, not %d", keyword->name,
			      min, max, count);
	return refuse(error, -E2BIG, "%s takes %s%d argument%s, not %d", keyword->name,
		      max == MANY ? "at least " : "", min, min == 1 ? "" : "s", count);
}
