/* Leaving the ramdisk. */
#pragma once

#include "base/error.h"

/* Makes the mount at `new_root` the root, and takes the other mounts along. */
int switch_root(const char *new_root, struct error *error);
