/* .prop files: lines of NAME=VALUE, and imports. */
#pragma once

#include "base/error.h"
#include "rc/expand.h"
#include "rc/problems.h"

#define MAX_PROP_IMPORT_DEPTH 16
#define MAX_PROP_IMPORTS 1000

struct prop_reader {
	/* Is given each line that is well-formed. Any failure ends the reading. */
	int (*assign)(struct prop_reader *reader, const char *name, const char *value,
		      struct origin origin);
	property_getter *get; /* For the paths of imports; NULL leaves imports out. */
	struct problems *problems;
	bool is_source; /* Of a device tree, where the build turns NAME?=VALUE into NAME=VALUE. */

	const char *open_files[MAX_PROP_IMPORT_DEPTH];
	size_t depth, imports;
};

/* `filter` is a name, a prefix that ends in `*`, or NULL. A missing file is -ENOENT, in silence. */
int prop_file_read(struct prop_reader *reader, const char *path, const char *filter);
/* The same for text, which it cuts up. */
int prop_file_parse(struct prop_reader *reader, const char *file, char *text, const char *filter);
