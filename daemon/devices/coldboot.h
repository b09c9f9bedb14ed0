/* Catching up with the devices whose events nobody heard. This blocks. */
#pragma once

#include "devices/config.h"

/*
 * Handles every device in /sys as if it had just been added, and labels /sys. Those that need
 * firmware or a module are announced again by the kernel, for the listener to deal with.
 * A repeat leaves alone what scripts have changed since, and also clears away what is gone.
 */
void coldboot(const struct device_config *config, bool is_repeat);

typedef void folder_visitor(const char *path, void *context);
/* Visits the folders below `top`, each before those in it. No link is followed. */
void walk_folders(const char *top, folder_visitor *visit, void *context);

/* Labels these folders in /sys, and all below them. */
void relabel_devices(const struct strings *folders);
