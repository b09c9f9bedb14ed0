/* Answering the kernel when it asks user space for a firmware file. */
#pragma once

#include "devices/config.h"
#include "devices/uevent.h"

/* While this file exists, a partition with firmware on it may still be mounted. */
#define BOOTING_MARKER "/dev/.booting"

/* Starts a worker that answers the request, whatever happens. */
void firmware_answer(const struct device_config *config, const struct uevent *request);
