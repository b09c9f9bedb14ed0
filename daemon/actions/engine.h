/* Drives the queue: one command for each turn of the loop. */
#pragma once

#include "actions/runner.h"
#include "rc/queue.h"

/* What lies above this folder. */
struct engine_hooks {
	/* Returns as a command does. */
	int (*step)(enum step step, struct runner *runner, struct error *error);
	void (*action_began)(const struct action *action);
	/* More scripts have been loaded. */
	void (*config_changed)(void);
	/* The queue has run empty. */
	void (*idle)(void);
};

extern struct engine {
	const struct engine_hooks *hooks;
	struct config *config;
	struct queue queue;
	struct runner runner;

	struct action *action;  /* Whose command is running, or NULL. */
	struct statement *step; /* Stands in for a command while one of init's own steps runs. */
	nsec_t action_began;
	nsec_t booted_at; /* When the queue first ran empty, or 0. */
	bool is_paused, is_idle;
	struct timer retry;
} engine;

void engine_init(const struct engine_hooks *hooks, struct config *config);
/* Takes `config` in place of the present one. What is queued still runs as it was written. */
int engine_replace_config(struct config *config);
/* Does one piece of work. True if there is more to do at once. */
bool engine_turn(void);
/* Makes `work` the current one without running it, for re-exec. Takes its reference. */
int engine_adopt(const struct work *work);

int engine_raise(const char *event, struct cause cause, struct error *error);
void engine_notice_property(const char *name, const char *value, struct cause cause);
/* Loads a script or a folder; with no `path`, the etc/init folders that were absent. */
int engine_import(const char *path, struct origin from, struct error *error);
/* After `engine.config` has been added to or cut down. */
int engine_config_changed(struct error *error);

/* Gives up on whatever holds the queue. False if nothing does. */
bool engine_skip(void);
/* For shutdown: forgets all that is queued or running, and follows properties no more. */
void engine_abort(void);

/* The supervisor's `onrestart` hook. */
bool run_onrestart(struct service *service);
