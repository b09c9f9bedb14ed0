/* The parts of a machine's shutdown that block. Each runs in a worker. */
#pragma once

#include "boot/power_request.h"

/* While the services that shutdown spares still run. */
void teardown_prepare(const struct power_request *request);
/* Once no service is left. What is busy has until `deadline`. */
void teardown_filesystems(const struct power_request *request, nsec_t deadline);
/* For a userspace reboot: has zram, vold and apexd let go of /data. */
int teardown_userspace(void);
