/* Which services a shutdown ends when. */
#pragma once

#include "services/service.h"

/* Some are spared until the others have gone, because those may need them to the last. */
enum service_selection {
	UNSPARED_SERVICES,
	ALL_SERVICES
};

/* Starts what must run during a shutdown. */
void start_shutdown_helpers(bool is_power_off);
/* The last to have started goes first. SERVICE_STOP is SIGKILL, whatever their grace. */
void signal_services(enum service_selection selection, enum service_request request);
bool services_are_gone(enum service_selection selection);
