/* Loop devices. */
#pragma once

#include "base/files.h"

/*
 * Attaches the open `file` to a free device, which is read-only if the file is. Returns a
 * descriptor of the device, which detaches itself when that and its last other user are gone.
 */
int loop_device_attach(int file, const char *file_name, bool direct_io, char path[PATH_MAX],
		       struct error *error);
