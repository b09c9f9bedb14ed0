/* Text to statements: words, quotes, escapes, folds and comments. init.rc and ueventd.rc share it.
 */
#pragma once

#include "rc/problems.h"
#include "rc/statement.h"

#define MAX_STATEMENT_BYTES (64 * KiB)
#define MAX_STATEMENT_WORDS 4096

/* A statement that cannot be read is reported and left out. Fails only for want of memory. */
int tokenize(const char *file, const char *text, size_t size, struct problems *problems,
	     struct statement **statements);
