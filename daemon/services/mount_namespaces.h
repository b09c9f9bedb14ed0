/*
 * The two mount namespaces of a root with APEXes. They differ only in /apex and /linkerconfig,
 * so that what started early keeps the libraries that it started with.
 */
#pragma once

#include "services/service.h"

/* The numbers are handed over at re-exec. */
enum mount_namespace {
	NAMESPACE_BOOTSTRAP = 0,
	NAMESPACE_DEFAULT = 1,
	NAMESPACE_COUNT
};

extern struct mount_namespaces {
	bool exist;
	enum mount_namespace current; /* init's own */
	int fds[NAMESPACE_COUNT];
} mount_namespaces;

/* Makes the present one the bootstrap namespace, and a copy of it the default one. */
int mount_namespaces_create(struct error *error);
/* Moves init. With only one namespace there is nothing to do. */
int mount_namespace_enter(enum mount_namespace wanted, struct error *error);
/* The descriptor of the one that a service must enter, or -1 if it is init's own. */
int mount_namespace_for(const struct service *service);
