/* Text for people. Whatever a script, a service or a client supplied goes through here. */
#pragma once

#include "base/clock.h"
#include "base/macros.h"

/* As fprintf, with control characters other than newline and tab, and bad UTF-8, as \xNN. */
void print_safely(FILE *stream, const char *format, ...) _printf_(2, 3);
#define print(...) print_safely(stdout, __VA_ARGS__)
/* Data that a program may be reading: as it is, unless stdout is a terminal. */
void write_data(const char *text, size_t length);
/* Part of one line on stdout, in which not even a newline may pass. */
void print_in_line(const char *text);
/* What print_in_line() would print, cut to fit. It lives to the end of the block. */
#define ONE_LINE(text) escape_line(text, &(struct line_text){})
struct line_text {
	char text[1024];
};
const char *escape_line(const char *text, struct line_text *storage);

enum colour {
	PLAIN = 0,
	BOLD = 1,
	DIM = 2,
	RED = 31,
	GREEN = 32,
	YELLOW = 33
};
/* On stdout, if it is a terminal and NO_COLOR is not set. */
void set_colour(enum colour colour);

/* Prints "initctl: TEXT" on stderr, and returns `outcome`. */
int complain(int outcome, const char *format, ...) _printf_(2, 3);
/* Exits if `result` is a failure: for allocations. */
void must(int result);
/* The same for a pointer, which it returns. */
#define MUST_HAVE(pointer)                             \
	({                                             \
		__typeof__(pointer) held_ = (pointer); \
		if (!held_) {                          \
			must(-ENOMEM);                 \
			__builtin_unreachable();       \
		}                                      \
		held_;                                 \
	})

/* "12 ms", "3.4 s" or "2 h 5 min". It lives to the end of the block. */
#define DURATION_TEXT(duration) describe_duration(duration, &(struct duration_text){})
struct duration_text {
	char text[32];
};
const char *describe_duration(nsec_t duration, struct duration_text *storage);
