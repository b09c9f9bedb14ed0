/* The modules that the first stage loads. */
#pragma once

#include "base/error.h"

/*
 * Loads what `special_list` names, or if that is NULL or absent, modules.load, from the first
 * folder for this kernel that has any. Returns whether it did.
 */
int load_boot_modules(const char *special_list, struct error *error);
