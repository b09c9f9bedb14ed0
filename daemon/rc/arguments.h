/* The arguments of commands and options, as values. What runs them and what checks them share it.
 */
#pragma once

#include <sys/resource.h>

#include "base/clock.h"
#include "base/error.h"

#define MAX_SUPPLEMENTARY_GROUPS 32

/* In all of these `argv` is the whole statement, keyword first, with a legal number of words. */

int parse_mode_argument(const char *word, mode_t *mode, struct error *error);
int parse_number_argument(const char *word, int64_t min, int64_t max, int64_t *value,
			  struct error *error);
int parse_seconds_argument(const char *word, nsec_t *duration, struct error *error);
/* The index of `word` among the space-separated `choices`. */
int parse_choice(const char *word, const char *choices, struct error *error);

struct resource_limit {
	int resource;
	struct rlimit value;
};

int parse_resource_limit(char *const *argv, struct resource_limit *limit, struct error *error);

struct chown_arguments {
	uid_t uid;
	gid_t gid; /* -1 to leave it. */
	const char *path;
};

int parse_chown(char *const *argv, struct chown_arguments *chown, struct error *error);

enum encryption_action {
	ENCRYPTION_NONE,
	ENCRYPTION_ATTEMPT,
	ENCRYPTION_REQUIRE,
	ENCRYPTION_DELETE_IF_NECESSARY,
};

struct mkdir_arguments {
	const char *path;
	mode_t mode;
	uid_t uid; /* -1 to leave it. */
	gid_t gid;
	enum encryption_action encryption;
	const char *key; /* "ref" or "per_boot_ref" */
};

int parse_mkdir(char *const *argv, struct mkdir_arguments *mkdir, struct error *error);

struct restorecon_arguments {
	unsigned flags; /* enum restorecon_flags */
	char *const *paths;
};

int parse_restorecon(char *const *argv, struct restorecon_arguments *restorecon,
		     struct error *error);

/* `KEYWORD [FLAG] NAME`: returns whether the flag is there, and sets `*name`. */
int parse_flagged_name(char *const *argv, const char *flag, const char **name, struct error *error);
