/* The executor that makes real processes. */
#pragma once

#include "services/supervisor.h"

extern const struct executor real_executor;

/* Watches a process that was started before a re-exec. */
void process_adopt(struct service *service, pid_t pid);
