/* One line of an fstab on its way to being mounted. All of this blocks. */
#pragma once

#include "base/clock.h"
#include "base/files.h"
#include "storage/fstab.h"

struct volume {
	const struct fstab_entry *entry;
	char device[PATH_MAX]; /* The topmost layer so far. */
	bool is_verified;
	bool disables_checkpoints; /* For f2fs. */
	bool is_trial;             /* Mount it read-only, and leave the device writable. */
	nsec_t fsck_time, mount_time;
};

/* Finds the device: by its path, by a tag or as a logical partition. */
int volume_find(struct volume *volume, const struct fstab_entry *entry, nsec_t patience,
		struct error *error);
/*
 * Checks, tunes and mounts the first that works of `count` alternatives, the first of which is
 * `volume->entry`. The volume then describes that one; the error is about the likeliest.
 */
int volume_mount(struct volume *volume, size_t count, struct error *error);
