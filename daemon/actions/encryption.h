/* What other commands need of file encryption. Both are for workers. */
#pragma once

#include "actions/call.h"
#include "rc/arguments.h"

/* The `encryption=` and `key=` of mkdir, once the folder is there. */
int encrypt_folder(const struct call *call, const struct mkdir_arguments *folder,
		   struct error *error);
/* Leaves recovery its `option` and the reason, and asks for the reboot. */
void reboot_to_recovery(const struct call *call, const char *option, const char *reason);
