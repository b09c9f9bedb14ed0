/* Keeps /dev in step with the kernel. It runs on the loop, of PID 1 or of a ueventd service. */
#pragma once

#include "devices/node.h"

struct device_observer {
	/* Coldboot is over, and the modules that it called for are loaded. */
	void (*settled)(void);
	/* Nodes may have gone, and `added` came. With NULL, any may have come. It may be NULL. */
	void (*changed)(const struct node *added);
};

enum device_start {
	DEVICES_COLD,    /* Nobody has handled devices yet. */
	DEVICES_RESTART, /* Somebody has, but events may have been lost since. */
};

int devices_start(enum device_start start, struct device_observer observer, struct error *error);
/* After a re-exec: goes on with the socket that devices_hand_over() returned. */
int devices_resume(int socket, bool needs_scan, struct device_observer observer,
		   struct error *error);
/* Before a re-exec. Returns the socket, or -1 if devices are not handled here. */
int devices_hand_over(bool *needs_scan);

/* Reads the ueventd.rc files again, if devices are handled here. */
void devices_reload(void);
