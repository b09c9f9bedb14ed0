/*
 * A control group for each run of a service, named SERVICE.NUMBER. It is made before the process,
 * which is then born in it. None is used twice, so that what one run leaves behind is not the
 * next one's. Where init has no cgroups, or a service has no group, all of this does nothing.
 */
#pragma once

#include "services/service.h"

#define MAX_CGROUP_NAME (MAX_SERVICE_NAME + 12)

/* Takes the folder of all groups. Any in it that no service has are removed once they are empty. */
void cgroup_use_folder(int folder);
/* Or -1. */
int cgroup_folder(void);
/* Passes a controller down: to the folder with a depth of 1, and to the groups with more. */
int cgroup_activate(const char *controller, int depth);

/* Sets `service->cgroup`. Only a shortage is a failure; after any other it has no group. */
int cgroup_create(struct service *service, struct error *error);
void cgroup_name(const struct service *service, char name[MAX_CGROUP_NAME]);
/* With "." the group itself. */
int cgroup_open(const struct service *service, const char *file, int flags);
int cgroup_set(const struct service *service, const char *file, const char *value);
/* The path of a group of the same name and life, under a memory controller of version 1. */
int cgroup_create_v1_twin(const struct service *service, char path[PATH_MAX]);

/* Signals its members, but for those of the service's process group, which the caller has. */
void cgroup_signal(const struct service *service, int signal);
/* The run is over. The group goes as soon as it is empty, which `kills` sees to. */
void cgroup_end(struct service *service, bool kills);
