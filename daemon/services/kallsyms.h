/* `shared_kallsyms`. The kernel decides at the open whether the file will show addresses. */
#pragma once

#include "rc/config.h"

#define KALLSYMS "/proc/kallsyms"

/* Call before the addresses are hidden. Opens nothing unless a service may come to want it. */
void kallsyms_open_early(const struct config *config);
/* The descriptor for a service that is about to start, which stays init's. */
int kallsyms_lend(void);

/* -1 while it is not open; for re-exec. */
int *kallsyms_fd(void);
