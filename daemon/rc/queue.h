/*
 * The queue of events, and the actions that they select. It only says what comes next: PID 1
 * then does it, and `initctl simulate` prints it.
 */
#pragma once

#include <sys/queue.h>

#include "rc/config.h"

#define MAX_QUEUED_EVENTS 65536
#define MAX_UNPRIVILEGED_EVENTS (MAX_QUEUED_EVENTS / 2)

/* What init itself does between the boot events. The numbers are handed over at re-exec. */
enum step {
	STEP_PREPARE = 0,         /* control groups and hardening, before `early-init` */
	STEP_COLDBOOT = 1,        /* waits for the devices that were there first */
	STEP_AFTER_COLDBOOT = 2,  /* what needs those devices */
	STEP_LOAD_PROPERTIES = 3, /* for scripts from before `load_persist_props` */
	STEP_RAISE_STAGES = 4,    /* these two the queue does itself */
	STEP_INITIAL_PASS = 5,
	STEP_STOP_USERSPACE = 6, /* only in a userspace reboot */
	STEP_COUNT
};

extern const char *const step_names[STEP_COUNT];

enum entry_kind {
	ENTRY_EVENT = 0,
	ENTRY_CHANGE = 1,
	ENTRY_STEP = 2,
	ENTRY_ACTION = 3
};

struct entry {
	TAILQ_ENTRY(entry) link;
	enum entry_kind kind;
	enum step step;
	struct cause cause;
	struct action *action;
	const struct statement *next_command; /* Of `action`; NULL until it has begun. */
	const char *value;                    /* Of a change. */
	char name[];                          /* Of an event or a property. */
};

struct queue {
	struct config *config;
	TAILQ_HEAD(entries, entry) entries;
	size_t length;
	bool follows_properties;
	/* If set, is told of each event or change as its turn comes. */
	void (*observer)(const struct entry *entry);
};

/* One thing to do: a command of an action, or if there is no action, a step. */
struct work {
	struct action *action; /* A reference for the caller to drop. */
	const struct statement *command;
	enum step step;
};

void queue_init(struct queue *queue, struct config *config);
void queue_clear(struct queue *queue);

/* These fail with -ENOBUFS past those limits. */
int queue_boot(struct queue *queue);
int queue_event(struct queue *queue, const char *event, struct cause cause);
int queue_change(struct queue *queue, const char *name, const char *value, struct cause cause);
/* Appends a copy of `model` as it is, with `name` as its name. */
int queue_append(struct queue *queue, const struct entry *model, const char *name);

/*
 * Advances by one entry or command. Returns 1 with `work` to do, 0 if that turned out to be
 * nothing, or -ENOMEM, after which the same call can be made again.
 */
int queue_next(struct queue *queue, struct work *work);

static inline bool queue_is_empty(const struct queue *queue)
{
	return TAILQ_EMPTY(&queue->entries);
}
