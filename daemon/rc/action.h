/* An `on` section: its triggers, its commands, and what became of it. */
#pragma once

#include "base/clock.h"
#include "rc/expand.h"
#include "rc/statement.h"

#define MAX_CONDITIONS 64

struct condition {
	char *name;
	const char *value; /* "*" is any. */
};

struct action {
	struct statement *header; /* `on TRIGGER...`, followed by the commands */
	struct statement *last;
	const char *event; /* or NULL */
	struct condition *conditions;
	size_t condition_count;
	unsigned references;
	unsigned number; /* Its place in the configuration, as last counted for a re-exec. */
	bool is_queued;

	/* For `initctl why`. */
	unsigned runs, misses;
	nsec_t last_run, last_miss;
	const struct condition *missed; /* The one that was false at the last miss. */
	char *missed_value;
};

/* Takes `header`, also when it is rejected. */
int action_new(struct statement *header, struct action **action, struct error *error);
struct action *action_ref(struct action *action);
void action_unref(struct action *action);
DEFINE_CLEANUP(struct action *, action_unref)

/* Takes `command`, also when it is rejected: -ENOENT or -E2BIG, as for rc/keywords.h. */
int action_add_command(struct action *action, struct statement *command, struct error *error);
/* Sets `command->keyword`, if it is a command with a legal number of arguments. */
int recognize_command(struct statement *command, struct error *error);

bool condition_holds_now(const struct condition *condition, property_getter *get);

/* Its triggers as written, cut to fit a message. */
#define ACTION_TEXT(action) WORDS_TEXT((action)->header->argc - 1, (action)->header->argv + 1)
