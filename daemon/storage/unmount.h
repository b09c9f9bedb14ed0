/* Leaving filesystems clean. All of this blocks, and is only for a machine's own init. */
#pragma once

#include "base/clock.h"
#include "base/error.h"

/*
 * Switches swap off, unmounts all that can be and makes the rest read-only. What is busy has
 * until `deadline`; after that every other process is killed.
 */
void unmount_for_shutdown(nsec_t deadline, bool checks);

/* Unmounts /data, all below it and its other mounts, trying until `deadline`. */
int unmount_userdata(nsec_t deadline, struct error *error);
