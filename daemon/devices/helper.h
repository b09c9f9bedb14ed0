/* Programs that a configuration names to answer a question: a firmware's name, a module's options.
 */
#pragma once

#include "base/buffer.h"
#include "base/clock.h"
#include "base/error.h"

#define HELPER_PATIENCE (10 * SECOND)
#define MAX_HELPER_OUTPUT (64 * KiB)

/* Blocks. Fills `answer` with its output, and logs its stderr. The program must exit with 0. */
int ask_helper(char *const *argv, uid_t uid, gid_t gid, struct buffer *answer, struct error *error);
/* Appends the words that white space delimits. */
int split_words(const char *text, struct strings *words);
