/* Keeps /dev in step with the kernel. It runs on the loop, of PID 1 or of a ueventd service. */
#pragma once

#include "devices/node.h"

struct device_observer {
	/* devices_scan() is over, and the modules that it called for are loaded. */
	void (*settled)(void);
	/* Nodes may have gone, and `added` came. With NULL, any may have come. It may be NULL. */
	void (*changed)(const struct node *added);
};

/* Starts to handle events. `socket` is -1, or after a re-exec what devices_hand_over() returned. */
int devices_listen(int socket, struct device_observer observer, struct error *error);
/* Coldboot. It `is_repeat` if devices have been handled before, and only events were lost. */
void devices_scan(bool is_repeat);
/* Before a re-exec. Returns the socket, or -1 if devices are not handled here. */
int devices_hand_over(bool *needs_scan);

/* Reads the ueventd.rc files again, if devices are handled here. */
void devices_reload(void);
/* The `device` command: `argv` is a rule for nodes, for those that exist and those to come. */
int devices_add_rule(char *const *argv, struct origin origin, struct error *error);
