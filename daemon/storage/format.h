/* Making a new ext4 or f2fs filesystem. */
#pragma once

#include "storage/volume.h"

int format_volume(const struct volume *volume, struct error *error);
