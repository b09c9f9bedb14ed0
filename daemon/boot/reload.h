/* Reading the scripts, at boot and again for `initctl reload`. */
#pragma once

#include "control/client.h"
#include "rc/config.h"

/* Reads all that a boot would, and what was imported into `old` (or NULL) since. */
int read_config(const struct config *old, struct config **config, struct error *error);
/* An empty one. */
struct config *new_config(void);

handler reload;
