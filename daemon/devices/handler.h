/* What one uevent does to /dev and to the permissions in /sys. None of it takes long. */
#pragma once

#include "devices/node.h"

/* `added` gets the node that was made, if any. */
void handle_device(const struct device_config *config, const struct uevent *event,
		   struct node *added);
/* Whether the event may have brought new files in the device's folder in /sys. */
bool brings_attributes(const struct uevent *event);
