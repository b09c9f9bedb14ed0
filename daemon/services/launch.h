/*
 * Makes a service's process, and learns whether it reached its program.
 *
 * vfork() is the cheapest way, but stops the caller until the exec, however long a disk takes.
 * So the child shares init's memory as it would there, while init goes on: it has a stack of its
 * own, and the kernel clears a word when it has left. A child that must not share, such as one
 * that will wait for a debugger, is a real fork and reports through a pipe.
 */
#pragma once

#include "services/service.h"

/* Returns the pid. */
pid_t launch_start(struct service *service, struct error *error);
/* For a process that has ended: -ECANCELED, with the step, if that was before its program. */
int launch_conclude(struct service *service, struct error *error);
/* Notices now which children have reached their programs. False if one is still on its way. */
bool launches_collect(void);

/* The pipe of a real fork that has not reached its program, or -1; and going on with it. */
int launch_report_fd(const struct service *service);
int launch_adopt(struct service *service, int report_fd);
