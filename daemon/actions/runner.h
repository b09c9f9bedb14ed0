/*
 * Runs one command at a time, and waits for it without blocking. The queue has one runner; so
 * have the `onrestart` commands of each service that is restarting, and each `initctl do`.
 */
#pragma once

#include "actions/call.h"
#include "props/request.h"
#include "rc/statement.h"
#include "services/service.h"

#define MAX_RUNNERS 256

/* The numbers are handed over at re-exec. */
enum hold {
	HOLD_NONE = 0,
	HOLD_SERVICE = 1,    /* until the service `subject` exits */
	HOLD_KILLS = 2,      /* until the services that the command signalled are gone */
	HOLD_PROPERTY = 3,   /* until the property `subject` is `value` */
	HOLD_HELPER = 4,     /* until another process has run the command */
	HOLD_COMPLETION = 5, /* until `completion` is called; `awaited` says what for */
};

struct runner {
	/* Is told the result of a command that held. It may run the next, or free the runner. */
	void (*finished)(struct runner *runner, int result, const struct error *error);
	bool is_onrestart; /* Such commands wait for no process of a service. */

	const struct statement *command; /* Its owner keeps it alive until it has finished. */
	struct cause cause;
	nsec_t began;

	LIST_ENTRY(runner) link; /* While it holds. */
	enum hold hold;
	char *subject, *value;
	struct helper *helper;
	struct completion completion;
	void (*cancel)(struct completion *completion);
	const char *awaited;
	struct timer limit, reminder;
	int outcome; /* Of a hold that has ended, until `finished` is told. */
	struct error failure;
};

/* Returns the result, or COMMAND_HOLDS. Either way the command is timed, and a failure logged. */
int runner_run(struct runner *runner, const struct statement *command, struct cause cause,
	       struct error *error);
/* Gives up on the command that holds, without calling `finished`. */
void runner_abandon(struct runner *runner);
/* Ends the hold, and calls `finished`. */
void runner_finish(struct runner *runner, int result, const struct error *error);

/* For commands: each returns COMMAND_HOLDS, or 0 if there is nothing to wait for, or fails. */
int hold_for_service(struct runner *runner, struct service *service, struct error *error);
int hold_for_kills(struct runner *runner);
int hold_for_property(struct runner *runner, const char *name, const char *value,
		      struct error *error);
/* After passing on `&runner->completion`; `result` is what that call returned. */
int hold_for_completion(struct runner *runner, int result, const char *what,
			void (*cancel)(struct completion *completion));
/* Sets a hold as it is, for a helper and for re-exec. */
int runner_hold(struct runner *runner, enum hold hold, const char *subject, const char *value);

/* What holds it, as the object of "waits for". */
void describe_hold(const struct runner *runner, char *text, size_t size);
size_t count_holding_runners(void);
/* Whether its hold has ended, and it is about to be told. */
bool runner_is_released(const struct runner *runner);

/* What ends holds. */
void runners_notice_property(const char *name, const char *value);
void runners_notice_exit(const struct service *service);
