/* Decides where a command runs: on the loop, in a worker, or in the vendor's subcontext. */
#pragma once

#include "actions/runner.h"
#include "proto/subcontext.pb-c.h"

/* Begins `runner->command`. */
int dispatch_command(struct runner *runner, struct error *error);
/* Goes on with it, once its helper has answered. `is_confined`: that is the vendor's subcontext. */
int dispatch_reply(struct runner *runner, const SubcontextReply *reply, bool is_confined,
		   struct error *error);
void after_command(const struct statement *command);

/* Calls the command's run_*() function, in this process. */
int call_command(enum command_id id, const struct call *call, struct error *error);
