/* Keeps the dev.mnt.* properties in step with the mounts. This alone runs on PID 1's loop. */
#pragma once

#include "base/error.h"

/* Watches the present mount namespace; call it again after entering another. */
int mount_watch_start(struct error *error);
