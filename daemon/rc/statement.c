#include "rc/statement.h"

#include "base/text.h"

struct statement *statement_new(struct origin origin, size_t argc, const char *const *argv)
{
	size_t size = sizeof(struct statement) + (argc + 1) * sizeof(char *);
	for (size_t i = 0; i < argc; i++)
		size += strlen(argv[i]) + 1;
	struct statement *statement = argc <= UINT16_MAX ? malloc(size) : NULL;
	if (!statement)
		return NULL;

	*statement = (struct statement){ .origin = origin, .argc = argc };
	char *words = (char *)&statement->argv[argc + 1];
	for (size_t i = 0; i < argc; i++) {
		statement->argv[i] = words;
		words = stpcpy(words, argv[i]) + 1;
	}
	statement->argv[argc] = NULL;
	return statement;
}

struct statement *statements_pop(struct statement **first)
{
	struct statement *statement = *first;
	if (statement)
		*first = TAKE_PTR(statement->next);
	return statement;
}

void statements_free(struct statement *first)
{
	while (first)
		free(statements_pop(&first));
}

int statements_compare(const struct statement *a, const struct statement *b)
{
	for (; a && b; a = a->next, b = b->next) {
		int order = a->argc - b->argc;
		for (size_t i = 0; order == 0 && i < a->argc; i++)
			order = strcmp(a->argv[i], b->argv[i]);
		if (order != 0)
			return order;
	}
	return !b - !a;
}

static void format_word(struct buffer *text, const char *word)
{
	static const char special[] = "\n\r\t\\\" ", spelling[] = "nrt\\\" ";
	bool needs_escapes = strpbrk(word, "\n\r\t\\\"");

	if (!needs_escapes) {
		bool needs_quotes = !*word || *word == '#' || strchr(word, ' ');
		buffer_printf(text, needs_quotes ? "\"%s\"" : "%s", word);
		return;
	}
	if (*word == '#')
		buffer_add_text(text, "\\");
	for (; *word; word++) {
		const char *found = strchr(special, *word);
		if (found)
			buffer_printf(text, "\\%c", spelling[found - special]);
		else
			buffer_add(text, word, 1);
	}
}

int format_words(struct buffer *text, size_t argc, char *const *argv)
{
	for (size_t i = 0; i < argc; i++) {
		buffer_add_text(text, i > 0 ? " " : "");
		format_word(text, argv[i]);
	}
	return text->failed ? -ENOMEM : 0;
}

const char *describe_words(size_t argc, char *const *argv, struct statement_text *storage)
{
	size_t used = 0, room = sizeof(storage->text) - 1;
	for (size_t i = 0; i < argc && used < room; i++) {
		if (i > 0)
			storage->text[used++] = ' ';
		size_t length = strnlen(argv[i], room - used);
		memcpy(storage->text + used, argv[i], length);
		used += length;
	}
	storage->text[used] = '\0';
	return storage->text;
}
