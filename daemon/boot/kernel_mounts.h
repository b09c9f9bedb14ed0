/* The filesystems and nodes that a machine's init provides unasked. */
#pragma once

#include "base/error.h"

#define READPROC_GROUP 3009 /* May see other users' processes in /proc. */

/* For the first stage. What is mounted already, such as devtmpfs, stays. */
int mount_kernel_filesystems(struct error *error);
/* For the second stage: a tmpfs on each of the folders for APEXes that the root has. */
int mount_apex_folders(struct error *error);
/* Unmounts what the first stage used to hand files on. */
void unmount_ramdisk_copies(void);
/* Points descriptors 0 to 2 at /dev/null. */
void silence_standard_streams(void);
