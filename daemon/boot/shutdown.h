/* The orderly way down. It is a list of phases on the loop, and each has a deadline. */
#pragma once

#include "services/service.h"

#define CONTAINER_SHUTDOWN "shutdown,container"

/* `value` is as for sys.powerctl. One that is not understood is logged and ignored. */
int request_shutdown(const char *value, struct cause cause, struct error *error);
/* Tells why a critical service ends the system, and does so by the short way. */
void shut_down_for_critical(struct service *service, const char *target);
/* Something that a phase may be waiting for has happened. */
void shutdown_notice_progress(void);
