/* What the boot steps share with the commands on properties. */
#pragma once

#include "actions/runner.h"

/* New .prop files, local properties and the saved ones, as `load_all_props` does. */
int load_all_properties(struct runner *runner, struct error *error);
/* Refuses the names that only a client may set. */
int check_script_may_set(const char *name, struct error *error);
