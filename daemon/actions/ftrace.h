/* Markers in the kernel's trace, as systrace and Perfetto read them. Off, each costs one test. */
#pragma once

#include "rc/action.h"

/* Turns them on if the bootloader said `androidboot.init_trace=1`. */
void ftrace_start(void);

/* Slices of the queue, which nest. */
void ftrace_begin_action(const struct action *action);
void ftrace_begin_command(const struct statement *command);
void ftrace_end(void);

/* Starts of services overlap, so each is a slice by itself. */
void ftrace_begin_service(const char *name, unsigned start);
void ftrace_end_service(const char *name, unsigned start);
