/* A request to set a property, from a script or a client: checked, then routed by its name. */
#pragma once

#include "props/permission.h"

/* The request has been taken, and its completion will be called. */
#define REQUEST_PENDING 1

/* Embed one in whatever waits. */
struct completion {
	void (*done)(struct completion *completion, int result, const struct error *error);
	struct job *job; /* The store's, while it waits there. */
};

/* What lies above this folder. */
struct request_hooks {
	int (*control)(const char *verb, const char *target, struct cause cause,
		       struct error *error);
	int (*power)(const char *request, struct cause cause, struct error *error);
};

void requests_init(const struct request_hooks *hooks);

/* Fails as property_set() and check_may_set() do. `completion` may be NULL. */
int property_request(const struct requester *requester, const char *name, const char *value,
		     struct completion *completion, struct error *error);
/* Whether a worker has yet to finish a set of selinux.restorecon_recursive. */
bool is_relabelling(void);
