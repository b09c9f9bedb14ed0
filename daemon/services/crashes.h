/* Counts the exits that nobody asked for, and acts on too many. */
#pragma once

#include "services/service.h"

#define FATAL_CRASH_COUNT 5
#define LAST_FATAL_PROPERTY "persist.init.svc.last_fatal_reboot_epoch"

void count_crash(struct service *service);
