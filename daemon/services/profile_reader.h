/* What the parsers of cgroups.json and task_profiles.json share. */
#pragma once

#include <jansson.h>

#include "base/error.h"
#include "services/profiles.h"

struct profile_reader {
	struct profiles *profiles;
	struct problems *problems;
	const char *file;
	json_t *absences; /* A set of what has been reported missing, so that each is said once. */
	struct error error;
};

/* Each returns 0, -ENOMEM, -EINVAL for a mistake, or -ENOENT for what this system does not have. */
typedef int entry_reader(struct profile_reader *reader, const json_t *entry);
entry_reader read_v1_controller, read_v2_root, read_v2_controller;
entry_reader read_attribute, read_profile, read_aggregate;

/* Reports an entry that is left out, by its kind and name. Returns only -ENOMEM or 0. */
int settle_entry(struct profile_reader *reader, int result, const char *kind, const char *name);

/* A string, which lives as long as the profiles. `*text` is left alone if it may be absent and is.
 */
int read_text(struct profile_reader *reader, const json_t *object, const char *key, bool is_needed,
	      const char **text);
/* A string that lives as long as the document; "" if there is none. */
const char *peek_text(const json_t *object, const char *key);
/* True or false, with or without quotes. */
bool read_flag(const json_t *object, const char *key, bool otherwise);
/* Finds the entry of that name, or adds a zeroed one of `size`. NULL for want of memory. */
void *define_named(struct named **table, const char *name, size_t size);
