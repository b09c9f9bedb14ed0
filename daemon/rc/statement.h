/* One line of a script, as words. The whole model is built from these and keeps them. */
#pragma once

#include "base/buffer.h"
#include "base/cause.h"

struct statement {
	struct statement *next;
	struct origin origin;
	uint16_t argc;
	uint8_t keyword; /* A command_id or option_id, once the parser has accepted it. */
	bool is_vendor : 1;
	bool is_spoiled : 1; /* The line could not be read, and this is only its first word. */
	char *argv[];        /* NULL-terminated; the words follow in the same allocation. */
};

#define FOR_EACH_STATEMENT(each, first) \
	for (const struct statement *each = (first); each; each = each->next)

struct statement *statement_new(struct origin origin, size_t argc, const char *const *argv);
/* Frees it and all that follow it. */
void statements_free(struct statement *first);
DEFINE_CLEANUP(struct statement *, statements_free)

/* Unlinks and returns the first of a list. */
struct statement *statements_pop(struct statement **first);
/* Orders two lists by their words. */
int statements_compare(const struct statement *a, const struct statement *b);

static inline bool statements_equal(const struct statement *a, const struct statement *b)
{
	return statements_compare(a, b) == 0;
}

/* Appends the words as a script would spell them. */
int format_words(struct buffer *text, size_t argc, char *const *argv);

struct statement_text {
	char text[256];
};

/* The words, cut to fit a message. It lives to the end of the block. */
#define WORDS_TEXT(argc, argv) describe_words(argc, argv, &(struct statement_text){})
#define STATEMENT_TEXT(statement) WORDS_TEXT((statement)->argc, (statement)->argv)
const char *describe_words(size_t argc, char *const *argv, struct statement_text *storage);
