/* The cgroup filesystems. A machine's init mounts them, and a container's takes what it finds. */
#pragma once

#include "services/profiles.h"

/* Reads the JSON files, mounts what they name, and makes the folder of the services' groups. */
void hierarchies_prepare(void);
/* After a re-exec, when all that is done. `folder` is from cgroup_folder(). */
void hierarchies_resume(int folder);

const struct profiles *system_profiles(void);
/* Where a controller of version 1 is mounted, by cgroups.json or else at `usual`; or NULL. */
const char *v1_mount_point(const char *controller, const char *usual);
