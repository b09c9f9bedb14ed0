/* What a service finds open: its standard streams, sockets, files and notifier. */
#pragma once

#include "services/plan.h"

/* `label` is the service's domain, which its sockets get unless they name their own. */
int plan_descriptors(struct plan *plan, struct service *service, const char *label,
		     struct error *error);
/* Closes and unlinks its sockets. They outlast a restart, so that no client is turned away. */
void close_sockets(struct service *service);
size_t count_sockets(const struct spec *spec);

/*
 * Moves a descriptor that init will keep for long out of the low numbers, which are all that a
 * new child has to copy.
 */
int keep_high(int fd);
