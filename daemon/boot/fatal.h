/* The two ways in which PID 1 ends: on request, and because it cannot go on. */
#pragma once

#include "base/macros.h"

/* reboot(2) with this command and target. Where that is not init's to call, exits with `status`. */
_Noreturn void end_system(int command, const char *target, int status);

/* Logs one line, syncs, and reboots to `target`, or with NULL to the fatal target. */
_Noreturn void die_to(const char *target, int status, const char *format, ...) _printf_(3, 4);
#define die(...) die_to(NULL, EXIT_FAILURE, __VA_ARGS__)

/* Reads the fatal target from the boot configuration, and makes a crash end as die() does. */
void fatal_init(void);
