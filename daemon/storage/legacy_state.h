/* How a `verify` line reacts to corruption, which it remembers on its state device. */
#pragma once

#include "storage/legacy_verity.h"

/* With the table's `signature`, this boot's events are recorded first; with NULL it only reads. */
enum verity_mode legacy_mode(const struct fstab_entry *entry, const uint8_t *signature);
/* The same, on an open state device. */
int legacy_stored_mode(int fd, const char *name, const uint8_t *signature, bool saw_corruption);
