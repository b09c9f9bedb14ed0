/* An fstab as this boot sees it: the default one, A/B slots, and mounts to skip. */
#pragma once

#include "storage/fstab.h"

/* "_a", "_b" or "". */
const char *slot_suffix(void);
const char *other_slot_suffix(void);
bool in_recovery(void);
/* Whether the system image asks that nothing be mounted there. */
bool is_skipped(const char *mount_point);

/*
 * Reads `path`, or with NULL the default fstab; -ENOENT if there is none. Warnings are logged if
 * `warns`, which is for those who mount.
 */
int fstab_load(struct fstab *fstab, const char *path, bool warns, struct error *error);
/* The first stage's entries: the device tree's if it has any, else those marked so. */
int fstab_load_early(struct fstab *fstab, struct error *error);
