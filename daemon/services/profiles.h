/* The model of cgroups.json and task_profiles.json. Reading them has no effects. */
#pragma once

#include "base/buffer.h"
#include "base/hash.h"
#include "rc/problems.h"

#define MAX_PROFILE_FILE MiB
#define MAX_PROFILE_ACTIONS 64
#define MAX_PROFILE_MEMBERS 64
#define MAX_PROFILE_VALUE 1024
#define V2_ROOT "cgroup2"

/* The start of each entry of the three tables. A later definition overwrites an earlier one. */
struct named {
	UT_hash_handle hh;
	const char *name;
};

struct controller {
	struct named named;
	const char *path; /* Its mount point. Of version 2, only V2_ROOT has one. */
	mode_t mode;
	uid_t uid;
	gid_t gid;
	int activation_depth; /* Groups less deep than this pass it on to their children. */
	bool is_v2, is_optional;
	bool is_mounted; /* For hierarchies.c to set. */
};

struct attribute {
	struct named named;
	const struct controller *controller;
	const char *file;
};

enum profile_action_kind {
	PROFILE_JOIN,
	PROFILE_ATTRIBUTE,
	PROFILE_WRITE,
	PROFILE_TIMER_SLACK,
	PROFILE_SCHEDULER,
};

struct profile_action {
	enum profile_action_kind kind;
	const struct controller *controller; /* To join. */
	const struct attribute *attribute;
	const char *path, *process_path, *value;
	int policy;
	int number; /* The slack in ns; the priority of a real-time policy, or else the nice value.
		     */
	bool has_number, is_optional, is_quiet;
};

struct profile {
	struct named named;
	struct profile_action *actions;
	size_t action_count;
	struct profile **members; /* The plain profiles that its name stands for, such as itself. */
	size_t member_count;
};

struct profiles {
	struct named *controllers, *attributes, *profiles;
	struct strings texts;
};

/* Reads the system's, the launch release's (0 for none) and the vendor's. Fails only for memory. */
int profiles_load(struct profiles *profiles, int64_t first_api_level, struct problems *problems);
/* One file of either kind. All controllers must come before the profiles that use them. */
int profiles_parse(struct profiles *profiles, const char *file, const char *text, size_t size,
		   struct problems *problems);
void profiles_free(struct profiles *profiles);

/* The entry of one of the tables, or NULL. */
void *find_named(const struct named *table, const char *name);

#define FOR_EACH_CONTROLLER(each, all)                                                \
	for (struct controller *each = (struct controller *)(all)->controllers; each; \
	     each = each->named.hh.next)
