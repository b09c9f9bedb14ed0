/* All services, and what connects their state machine to the world. */
#pragma once

#include "rc/config.h"
#include "services/service.h"

/* What makes and ends processes. PID 1 has the real one; a simulation pretends. */
struct executor {
	/* Sets `service->child.pid`. A shortage (-ENOMEM, -EAGAIN, -EMFILE) is tried again. */
	int (*launch)(struct service *service, struct error *error);
	void (*signal)(struct service *service, int signal);
	/* It has stopped, or its definition is about to change: drops what outlives one run. */
	void (*release)(struct service *service);
	/* It is about to be freed. */
	void (*forget)(struct service *service);
};

/* What lies above this folder. */
struct supervisor_hooks {
	/* Its state, its readiness or its pause has changed. */
	void (*changed)(struct service *service);
	/* Its process has ended, and its next state is not yet decided. */
	void (*exited)(struct service *service);
	/* Runs its `onrestart` commands. True if they go on, and will call service_ungate(). */
	bool (*onrestart)(struct service *service);
	int (*power)(const char *request, struct cause cause, struct error *error);
	/* A critical service keeps failing. `target` may be NULL. */
	void (*fatal)(struct service *service, const char *target);
};

/* The numbers are handed over at re-exec. */
enum apex_stage {
	APEXES_ABSENT = 0,
	APEXES_AWAITED = 1,
	APEXES_READY = 2
};

extern struct supervisor {
	const struct executor *executor;
	const struct supervisor_hooks *hooks;
	const struct config *config;
	struct service *services;
	size_t awaited;       /* Services with `is_awaited`. */
	size_t queue_holders; /* Services with `holds_queue`. */
	unsigned exec_count;  /* Numbers the anonymous ones. */
	bool is_ending;       /* Shutdown has begun: nothing restarts. */
	bool is_post_data;    /* `mark_post_data` has run. */
	enum apex_stage apex_stage;
	unsigned apex_loads; /* ctl.apex_load requests that wait for their linker configuration. */
} supervisor;

#define FOR_EACH_SERVICE(each)                                         \
	for (struct service *each = supervisor.services, *each##_next; \
	     each && (each##_next = each->hh.next, true); each = each##_next)

/* Makes the services match `config`, after it was loaded, added to or replaced. */
int supervisor_sync(const struct config *config);
/* NULL for want of memory. Takes a reference of its own. */
struct service *supervisor_add(struct spec *spec);
void supervisor_remove(struct service *service);
/* Gives a service that has no process the definition that was waiting for it. */
void supervisor_refresh(struct service *service);

/* Whether an APEX may yet replace it, or has yet to be made ready for it. */
bool must_wait_for_apex(const struct service *service);

/* NULL, with the nearest name in `error`. */
struct service *find_service(const char *name, struct error *error);
struct service *find_interface(const char *interface, struct error *error);

typedef void service_visitor(struct service *service, void *context);
/* In the order of definition. */
void visit_class(const char *class, service_visitor *visit, void *context);

/* The `ctl.VERB` request. An unknown target is -ESRCH. */
int supervisor_control(const char *verb, const char *target, struct cause cause,
		       struct error *error);
