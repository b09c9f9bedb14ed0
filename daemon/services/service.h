/* A service: its definition, its state, and what init remembers of it. */
#pragma once

#include "base/children.h"
#include "base/loop.h"
#include "base/ring.h"
#include "rc/spec.h"

/* The numbers are handed over at re-exec. */
enum service_state {
	SERVICE_NEW = 0, /* Never started or stopped, so it has no init.svc property. */
	SERVICE_STOPPED = 1,
	SERVICE_RUNNING = 2,
	SERVICE_STOPPING = 3,   /* Signalled, and to stay down. */
	SERVICE_BOUNCING = 4,   /* Signalled, and to start again. */
	SERVICE_OVERDUE = 5,    /* Killed for taking too long, which counts as its own failure. */
	SERVICE_RESTARTING = 6, /* Gone, and waiting for its time. */
	SERVICE_STATE_COUNT
};

#define REMEMBERED_EXITS 5
/* A launch's result if SELinux has no domain for it. A relabelling can cure that. */
#define NO_DOMAIN (-ENOKEY)

struct exit_record {
	nsec_t time, duration;
	int status; /* As from waitpid(). */
	bool was_asked;
	char *error; /* Why it never got as far as its program, or NULL. */
};

/* Made when first needed, since most services of a healthy system never end. */
struct service_past {
	struct exit_record exits[REMEMBERED_EXITS]; /* Newest first. */
	unsigned exit_count;
	unsigned crashes;
	nsec_t crash_window_start;
	struct cause asked_by; /* Who started it last, before init began to restart it. */
	struct cause stopped_by;
	nsec_t stopped_at;
	struct cause skipped_by; /* The class_start that passed it over. */
	char *arguments;         /* From `ctl.start NAME:ARGUMENTS`, for the next run. */
	struct buffer partial_line;
};

struct service {
	struct spec *spec;
	struct spec *next_spec; /* A new definition, which waits for the process to end. */
	struct service_past *past;
	struct cause started_by;
	nsec_t started_at;
	union {
		nsec_t ready_at;   /* While it has a process; 0 until then. */
		nsec_t restart_at; /* While it is restarting. */
	};
	uint32_t starts;
	uint8_t state; /* enum service_state */

	bool is_disabled : 1;     /* class_start passes it over. */
	bool stays_disabled : 1;  /* The script said so; only `enable` undoes that. */
	bool was_passed_over : 1; /* So `enable` starts it. */
	bool is_oneshot : 1;
	bool has_sigstop : 1;
	bool has_sigstop_once : 1;
	bool is_paced : 1;    /* Its restart was asked for by an `onrestart`. */
	bool is_gated : 1;    /* Its own `onrestart` commands are still running. */
	bool is_awaited : 1;  /* A command waits for it to be gone. */
	bool holds_queue : 1; /* An `onrestart` ran it with exec or exec_start. */
	bool is_retired : 1;  /* No script defines it any more. */
	bool is_paused : 1;   /* Stopped before exec, for a debugger. */
	bool is_ready : 1;
	bool is_delayed : 1;          /* It was asked to start while it had to wait for APEXes. */
	bool is_post_apex : 1;        /* It first started once the APEXes were ready. */
	bool is_post_data : 1;        /* It last started after `mark_post_data`. */
	bool was_reset_post_data : 1; /* class_reset_post_data found it running. */
	bool was_asked_for : 1;       /* It exited, and `past->asked_by` made that start. */

	struct child child;
	struct timer timer; /* For whichever deadline its state has. */

	/* What the real executor keeps. */
	uint32_t cgroup; /* The number of its control group; 0 for none. */
	int output_fd;   /* The pipe from its stdout and stderr, or -1. */
	struct launch *launch;
	struct notifier *notifier;
	int *sockets; /* One for each `socket` line, or -1. */
	struct ring history;

	UT_hash_handle hh;
};

static inline const char *service_name(const struct service *service)
{
	return spec_name(service->spec);
}

static inline bool service_has_process(const struct service *service)
{
	return service->state >= SERVICE_RUNNING && service->state <= SERVICE_OVERDUE;
}

/* As in init.svc.NAME. */
const char *service_state_name(const struct service *service);
/* NULL for want of memory. */
struct service_past *service_past(struct service *service);
const struct exit_record *service_last_exit(const struct service *service);
void service_record_exit(struct service *service, int status, const char *error);

enum service_request {
	SERVICE_START,
	SERVICE_START_WITH_CLASS,
	SERVICE_ENABLE,
	SERVICE_STOP,
	SERVICE_RESET,     /* Stops it, and lets its class start it again. */
	SERVICE_TERMINATE, /* Stops it with SIGTERM alone. */
	SERVICE_RESTART,
};

int service_request(struct service *service, enum service_request request, struct cause cause,
		    struct error *error);
/* SIGTERM now and SIGKILL after `grace`. Whether its class would start it stays as it is. */
void service_dismiss(struct service *service, nsec_t grace, struct cause cause);

/* While it waits to start again, `started_by` is about that start: this is about the last. */
static inline struct cause service_last_starter(const struct service *service)
{
	return service->was_asked_for && service->past ? service->past->asked_by
						       : service->started_by;
}

/* For the executor. After service_exited() an anonymous or retired service is gone. */
void service_exited(struct service *service, int status, const char *error);
void service_hung(struct service *service, const char *reason);
/* Its `onrestart` commands have finished. */
void service_ungate(struct service *service);
/* Sets the deadline of its state; for re-exec. */
void service_set_timer(struct service *service, nsec_t deadline);
