/* The fifth field of an fstab line. */
#pragma once

#include "storage/fstab.h"

/* Cuts `list` up, and the entry points into it. -EINVAL if the line must not be used. */
int fstab_parse_flags(struct fstab_entry *entry, char *list, struct problems *problems);
