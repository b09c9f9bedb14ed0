/* Child processes: who is told when one ends, and workers that block so that the loop need not. */
#pragma once

#include <signal.h>
#include <sys/queue.h>
#include <sys/wait.h>

#include "base/error.h"

/* Embed one in its owner. `pid` is 0 when there is no process. */
struct child {
	SLIST_ENTRY(child) link;
	/* `status` is as from waitpid(). Unless WIFSTOPPED, the child is forgotten by then. */
	void (*changed)(struct child *child, pid_t pid, int status);
	pid_t pid;
};

void child_watch(struct child *child, pid_t pid,
		 void (*changed)(struct child *child, pid_t pid, int status));
/* The process, if it lives on, is then reaped like any orphan. */
void child_forget(struct child *child);
void child_kill(struct child *child);
struct child *child_find(pid_t pid);
/* Reaps a bounded number, so that a storm cannot starve the loop. True if more may wait. */
bool children_reap(void);

/*
 * fork(), for a worker that runs init's code without executing anything. In the child, where
 * this returns 0, signals are as usual and only the standard streams, the log and `keep` (or
 * -1) are open. It has a process group of its own, must not use the loop, and ends by _exit().
 */
pid_t fork_worker(const char *name, int keep);
/* The same, joined to the caller by a socket pair of `type`. Each side gets its end in `*fd`. */
pid_t fork_connected_worker(const char *name, int type, int *fd);

/* In a worker or an early stage: runs a program, logs its output, and returns its exit status. */
int run_program(char *const argv[], struct error *error);
/* The same, with a copy of the output written to `copy`. */
int run_program_copying(char *const argv[], int copy, struct error *error);

struct status_text {
	char text[64];
};

/* "exited with status 1" or "was killed by SIGSEGV". It lives to the end of the block. */
#define STATUS_TEXT(status) describe_status(status, &(struct status_text){})
const char *describe_status(int status, struct status_text *storage);

/* Closes every descriptor from `first` on. */
void close_from(int first);
