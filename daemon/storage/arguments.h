/* The arguments of the storage commands, as values. What runs them and what checks them share it.
 */
#pragma once

#include "base/error.h"

/* The MS_ flag that a word names, 0 for one that does nothing, or -ENOENT for any other. */
long find_mount_flag(const char *word);

/* In all of these `argv` is the whole statement, keyword first, with a legal number of words. */

struct mount_arguments {
	const char *type, *source, *target;
	const char *data; /* or NULL */
	unsigned long flags;
	bool waits;
	const char *ignored; /* The first word that is neither a flag nor last, or NULL. */
};

void parse_mount(char *const *argv, struct mount_arguments *mount);

enum mount_pass {
	PASS_DEFAULT,
	PASS_EARLY,
	PASS_LATE,
	PASS_USERDATA, /* /data alone, for remount_userdata */
};

struct mount_all_arguments {
	const char *fstab; /* NULL for the default one. */
	enum mount_pass pass;
	bool imports;
	char *const *scripts;
	size_t script_count;
};

int parse_mount_all(char *const *argv, struct mount_all_arguments *mount_all, struct error *error);
/* For umount_all and swapon_all. `*fstab` is NULL for the default one. */
int parse_fstab_argument(char *const *argv, const char **fstab, struct error *error);
