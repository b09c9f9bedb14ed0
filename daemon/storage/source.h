/* From the way a script or an fstab names a device to its node. */
#pragma once

#include "base/clock.h"
#include "base/files.h"

/* Whether it is LABEL=, UUID=, PARTLABEL= or PARTUUID=. */
bool source_is_tag(const char *source);

/*
 * Resolves a tag or `mtd@NAME`; anything else stands for itself. With `patience`, the device must
 * exist, and has that long to appear.
 */
int source_find(const char *source, nsec_t patience, char path[PATH_MAX], struct error *error);
