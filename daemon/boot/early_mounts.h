/* The first stage's mounts. */
#pragma once

#include "base/error.h"

/* Mounts what the fstab leaves to the first stage, and switches root to /system if it is there. */
int early_mounts(struct error *error);

/* Lets the default fstab say which disks are boot devices, in case the bootloader does not. */
void offer_boot_devices(void);
