/* Swap areas and zram. */
#pragma once

#include "storage/fstab.h"

/* Goes on after a failure. It returns the first, and logs the others. */
int swap_on_all(const struct fstab *fstab, struct error *error);
/* Switches off every area, and lets go of the files behind zram. Failures are logged. */
void swap_off_all(void);
