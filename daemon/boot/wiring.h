/* The one place where the folders of the daemon are connected: who is told of what. */
#pragma once

#include "rc/config.h"

/* Takes `config`. */
void wire_up(struct config *config);
