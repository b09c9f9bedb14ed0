/* Text to statements: words, quotes, escapes, folds and comments. init.rc and ueventd.rc share it.
 */
#pragma once

#include "rc/problems.h"
#include "rc/statement.h"

#define MAX_STATEMENT_BYTES (64 * KiB)
#define MAX_STATEMENT_WORDS 4096

/*
 * A line that cannot be read is reported, and stays as a statement that `is_spoiled`: were it a
 * header, the lines below would otherwise join the section above. Fails only for want of memory.
 */
int tokenize(const char *file, const char *text, size_t size, struct problems *problems,
	     struct statement **statements);
