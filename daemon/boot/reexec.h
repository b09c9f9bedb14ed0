/* `initctl reexec`: PID 1 executes its program again, and goes on where it was. */
#pragma once

#include "control/client.h"

/* Notes how init was started. */
void reexec_init(int argc, char **argv);
handler reexec;
void reexec_forget(struct client *client);

/* In the new program. */
void resume_after_reexec(int state_fd);
/* `init --check-state`: a trial of the new program on the state in stdin, before the old gives way.
 */
int check_state_main(int argc, char **argv);
