/* A policy whose source is spread over the partitions, each of which can be updated alone. */
#pragma once

#include "base/error.h"

#define PLATFORM_POLICY "/system/etc/selinux/plat_sepolicy.cil"

/* Loads the vendor's compiled policy if it was made from these sources, and else compiles them. */
int load_split_policy(bool is_debug_forced, struct error *error);
