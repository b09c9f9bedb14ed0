/* The message to the bootloader and to recovery, at the start of the misc partition. */
#pragma once

#include "base/error.h"

/* All return -ENOENT if the default fstab has no /misc. None waits for the device. */

/* Asks for recovery with these options, one a line. */
int misc_request_recovery(const char *options, struct error *error);
/* Sets the command, unless one is waiting. */
int misc_set_command(const char *command, struct error *error);
