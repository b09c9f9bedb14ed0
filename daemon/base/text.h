/* Strings: comparing, parsing, validating, escaping and suggesting. */
#pragma once

#include "base/clock.h"
#include "base/macros.h"

static inline bool streq(const char *a, const char *b)
{
	return strcmp(a, b) == 0;
}

static inline bool is_empty(const char *text)
{
	return !text || !*text;
}

/* The rest of `text` after `prefix`, or NULL if it does not start so. */
static inline const char *after_prefix(const char *text, const char *prefix)
{
	size_t length = strlen(prefix);
	return strncmp(text, prefix, length) == 0 ? text + length : NULL;
}

bool ends_with(const char *text, const char *suffix);
/* Whether `word` is one of the space-separated words of `list`. */
bool is_one_of(const char *word, const char *list);
/* Drops white space at both ends, in place. */
char *trim(char *text);
/* Skips a UTF-8 byte-order mark. */
char *skip_bom(char *text);

/* snprintf that fails with -ENAMETOOLONG where that would cut. */
int format_into(char *buffer, size_t size, const char *format, ...) _printf_(3, 4);
#define FORMAT(array, ...) format_into(array, sizeof(array), __VA_ARGS__)
/* A new string, or NULL when out of memory. */
char *format_new(const char *format, ...) _printf_(1, 2);

/* Decimal or 0x hex, whole and within the bounds. These return 0, -EINVAL or -ERANGE. */
int parse_integer(const char *text, int64_t min, int64_t max, int64_t *value);
int parse_unsigned(const char *text, uint64_t max, uint64_t *value);
/* Octal, up to 07777. */
int parse_mode(const char *text, mode_t *mode);
/* Seconds, perhaps with a fraction. */
int parse_seconds(const char *text, nsec_t *duration);
/* 1 for `1 y yes on true`, 0 for `0 n no off false`, else -EINVAL. */
int parse_boolean(const char *text);

/* The length of the well-formed UTF-8 character at `text`, or 0. */
size_t utf8_length(const char *text, size_t size);
bool is_utf8(const char *text);
/* Copies `text`, with control characters and malformed UTF-8 as \xNN. Cuts to fit. */
size_t escape_into(char *buffer, size_t size, const char *text, size_t length);

/* Finds the nearest of several names: offer each to suggest(), then use suggestion_text(). */
struct suggestion {
	const char *wanted;
	size_t distance;
	char best[96];
	char text[128];
};

void suggest(struct suggestion *suggestion, const char *candidate);
/* ` (did you mean "NAME"?)`, or "" if none was near. */
const char *suggestion_text(struct suggestion *suggestion);
