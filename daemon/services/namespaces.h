/* The `namespace` and `enter_namespace` options, in a child that has memory of its own. */
#pragma once

#include "services/plan.h"

/* With a new PID namespace only the service's process returns; its parent stays as the reaper. */
int set_up_namespaces(const struct plan *plan);
