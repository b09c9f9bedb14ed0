/* The part of a plan that puts a process in its groups: memcg.*, task_profiles and writepid. */
#pragma once

#include "services/plan.h"

/* Also makes the service's control group. */
int plan_tuning(struct plan *plan, struct service *service, struct error *error);
