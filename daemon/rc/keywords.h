/* The keyword tables, as C. */
#pragma once

#include "base/error.h"

#define MANY UINT16_MAX
#define NEWEST 10000 /* The API level of a release that is newer than all others. */
#define NEWEST_ANDROID (NEWEST - 1)
#define OWN 0 /* In place of a first release: no Android has this keyword. */

enum keyword_flags {
	IN_SUBCONTEXT = 1 << 0,   /* From a vendor file, runs under the vendor's label. */
	MAY_BLOCK = 1 << 1,       /* Runs in a worker process. */
	QUIET_IF_ABSENT = 1 << 2, /* Scripts name many files that a given board lacks. */
	PLATFORM_ONLY = 1 << 3,
	EXPANDS_TWICE = 1 << 4,
	EXPANDS_EARLY = 1 << 5, /* An option whose arguments expand as it is parsed. */
	GUARDS = 1 << 6,
	ONCE = 1 << 7,
	OUTDATES_WORKERS = 1 << 8, /* It changes what a worker has inherited from init. */
};

struct keyword {
	char name[28];
	uint16_t min_arguments, max_arguments;
	uint16_t first_release, last_release;
	uint16_t flags;
};

enum command_id {
#define COMMAND(name, ...) COMMAND_##name,
#include "rc/commands.def"
#undef COMMAND
	COMMAND_COUNT
};

enum option_id {
#define OPTION(id, ...) OPTION_##id,
#include "rc/options.def"
#undef OPTION
	OPTION_COUNT
};

extern const struct keyword command_keywords[COMMAND_COUNT];
extern const struct keyword option_keywords[OPTION_COUNT];

/* The id, or -ENOENT with the likely cause. */
int find_command(const char *word, struct error *error);
int find_option(const char *word, struct error *error);
/* -E2BIG unless the keyword takes `count` arguments. */
int check_argument_count(const struct keyword *keyword, int count, struct error *error);
