/* Lines of type `overlay`. */
#pragma once

#include "storage/fstab.h"

/* If `lower_only`, as in the first stage, the mount is read-only and made of `lowerdir=` alone. */
int overlay_mount(const struct fstab_entry *entry, bool lower_only, struct error *error);
