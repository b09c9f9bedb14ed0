/* Checking ext and f2fs filesystems. A check that fails or cannot run never stops a mount. */
#pragma once

#include "storage/volume.h"

/* The bits of the `fs_stat` lines in /dev/fscklogs/log. */
enum fsck_finding {
	FSCK_IS_EXT = 0x1,
	FSCK_RAN = 0x4,
	FSCK_UNCLEAN = 0x8,
	FSCK_QUOTA_ENABLED = 0x10,
	FSCK_REPLAY_FAILED = 0x40,
	FSCK_MOUNT_FAILED = 0x100,
	FSCK_FAILED = 0x200,
	FSCK_REPAIRED = 0x400,
};

/* Checks if the line or the findings so far ask for it. Returns them with its own added. */
unsigned fsck_if_needed(struct volume *volume, unsigned findings);
void fsck_record(const struct volume *volume, unsigned findings);
/* Runs the checker for `type`, if there is one, and returns its findings. */
unsigned fsck_run(const char *device, const char *type, bool is_forced);
