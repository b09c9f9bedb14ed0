/* The programs that storage relies on, and the settings that shape their arguments. */
#pragma once

#include "base/files.h"

/* Looks in /system/bin, then in the usual Linux folders. */
bool helper_find(const char *name, char path[PATH_MAX]);
bool helper_exists(const char *name);

/* A command line that is put together word by word. It starts zeroed. */
struct helper {
	struct strings argv;
	bool failed;
};

void helper_add(struct helper *helper, const char *format, ...) _printf_(2, 3);
/* Adds each of the space-separated words. */
void helper_add_words(struct helper *helper, const char *words);
void helper_free(struct helper *helper);

/* Runs it and returns its exit status. Its output is logged, and copied to `copy` unless -1. */
int helper_status(struct helper *helper, int copy, struct error *error);
/* The same, but any status other than 0 is a failure. */
int helper_run(struct helper *helper, struct error *error);
/* Runs the space-separated `words`, followed by `argument` unless that is NULL. */
int run_helper(const char *words, const char *argument, struct error *error);

/* The API level with which the device was launched. Plain Linux counts as the newest. */
int first_api_level(void);
