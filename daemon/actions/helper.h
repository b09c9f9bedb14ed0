/* PID 1's end of the processes that run commands for it. Each serves one runner at a time. */
#pragma once

#include "actions/runner.h"
#include "proto/subcontext.pb-c.h"

#define MAX_HELPER_MESSAGE (128 * KiB)

/* The numbers are handed over at re-exec. */
enum helper_kind {
	HELPER_WORKER = 0, /* A fork of init, which lives while the queue has work. */
	HELPER_VENDOR = 1, /* The subcontext: init's program again, under the vendor's label. */
	HELPER_KIND_COUNT
};

struct helper {
	enum helper_kind kind;
	unsigned generation;
	struct child child;
	struct watch watch;
	struct runner *runner; /* NULL while it is idle. */
};

/* Holds `runner` until the reply has come. */
int helper_ask(struct runner *runner, enum helper_kind kind, const SubcontextCommand *request,
	       struct error *error);
/* Goes on waiting for one that was asked before a re-exec. */
int helper_adopt(struct runner *runner, enum helper_kind kind, pid_t pid, int fd);
void helper_kill(struct helper *helper);
/* Lets the idle one of this kind end. */
void helper_dismiss(enum helper_kind kind);
/* The same, and those that are busy will not be asked again: init is not what they copied. */
void helper_outdate(enum helper_kind kind);
