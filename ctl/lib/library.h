/* What the files of the client library share. */
#pragma once

#include <stdlib.h>

/* All else is hidden, in the static library too. */
#define PUBLIC __attribute__((visibility("default")))

/* As runtime_folder() of the daemon, but a set-id program does not let its caller choose. */
static inline const char *init_folder(void)
{
	const char *folder = secure_getenv("RCINIT_DIR");
	return folder && *folder ? folder : "/dev";
}
