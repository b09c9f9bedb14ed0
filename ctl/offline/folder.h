/* A folder that stands for a device's `/`. Once one is chosen, base/root.h reads nothing else. */
#pragma once

#include "base/root.h"

/* With NULL, no path leads anywhere. */
void folder_choose(const char *path);
/* Where a device's file is on the host; `path` itself if that cannot be said. */
const char *folder_locate(const char *path, char located[PATH_MAX]);

/* Whether it has a script that init would read first. */
bool folder_has_first_script(void);
/* Whether it has that, or scripts of any partition. */
bool folder_is_root(void);
/* Whether `path` is on a partition that the folder lacks, or on one that a boot fills. */
bool folder_leaves_out(const char *path);
