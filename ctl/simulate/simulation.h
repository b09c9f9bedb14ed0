/* What the parts of `initctl simulate` share. */
#pragma once

#include "actions/runner.h"
#include "ctl/offline/device.h"

/* transcript.c */
enum transcript_form {
	FORM_TEXT,
	FORM_JSON,
	FORM_SILENT
};

enum happening {
	TOLD_EVENT,
	TOLD_PROPERTY,
	TOLD_STEP,
	TOLD_ACTION,
	TOLD_COMMAND,
	TOLD_START,
	TOLD_EXIT,
	TOLD_WAIT,
	TOLD_NOTE,
	TOLD_FAILURE,
	TOLD_COUNT
};

void transcript_begin(enum transcript_form form);
void tell(enum happening kind, struct origin origin, const char *format, ...) _printf_(3, 4);
/* Ends with the actions that never ran. */
void transcript_end(const struct config *config);

/* commands.c: runs a command if all its effects are in memory, and else only tells of it. */
void pretend_command(const struct statement *command, bool is_onrestart);
void pretend_to_load_properties(void);

/* processes.c */
void pretend_processes(void);
/* Ends the programs that were to end, and the services that were signalled. */
void reap_pretended(void);
/* Lets the time pass until one service restarts. False if none waits to. */
bool restart_one(void);

/* boot.c: each runs the queue until it is empty, and fails if that never happens. */
int simulate_boot(struct config *config, struct error *error);
int simulate_set(const char *assignment, struct error *error);
int simulate_trigger(const char *event, struct error *error);
int pretend_power(const char *request, struct cause cause, struct error *error);

/* dot.c: all that `event` leads to, or with NULL everything. */
void print_graph(const struct config *config, const char *event);
