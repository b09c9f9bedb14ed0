/*
 * A terminal of the sandbox's own. A shell needs one for job control, and whatever held the
 * caller's as its controlling terminal could type into it.
 */
#pragma once

#include <stdbool.h>

/* Returns the master of a new terminal like the caller's, or -1 if the caller has none. */
int terminal_open(void);
/* In the child: makes it the controlling terminal, in place of each stream that was the caller's.
 */
void terminal_attach(int master);
/* Copies both ways until `other` has something to read. */
void terminal_relay(int master, int other);
void terminal_copy_size(int master);
/* Shows what is left, and gives the caller's terminal its settings back. */
void terminal_close(int master);
