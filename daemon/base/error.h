/*
 * A function that can fail returns a negative errno. If it also takes a `struct error`, it
 * leaves there one sentence that names the step and the cause. The error may be NULL.
 */
#pragma once

#include "base/macros.h"

struct error {
	char text[512];
};

/* Writes "TEXT: strerror(code)" and returns `code`. */
int fail(struct error *error, int code, const char *format, ...) _printf_(3, 4);
/* As fail(), for the current errno. */
int fail_errno(struct error *error, const char *format, ...) _printf_(2, 3);
/* As fail(), for a text that already says the cause. */
int refuse(struct error *error, int code, const char *format, ...) _printf_(3, 4);
/* Puts "TEXT: " before what a callee wrote, and returns `code`. */
int wrap(struct error *error, int code, const char *format, ...) _printf_(3, 4);

/* Whether the same call may well work later: memory, processes or descriptors have run out. */
static inline bool is_shortage(int code)
{
	return code == -ENOMEM || code == -EAGAIN || code == -EMFILE || code == -ENFILE;
}

static inline int fail_memory(struct error *error)
{
	refuse(error, -ENOMEM, "out of memory");
	return -ENOMEM;
}
