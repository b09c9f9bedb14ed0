/* Brings the features of an ext filesystem into line with its fstab entry. Failures are logged. */
#pragma once

#include "storage/superblock.h"
#include "storage/volume.h"

/* Returns whether it switched quotas on, after which they must be counted. */
bool tune_quota(const struct volume *volume, const struct ext_superblock *superblock);
void tune_features(const struct volume *volume, const struct ext_superblock *superblock);

/* Whether this filesystem is to ignore the case of names. */
bool wants_casefold(const struct fstab_entry *entry);
