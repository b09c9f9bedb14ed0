/* What a machine needs before anything else: /dev, /proc, /sys, modules and the real root. */
#pragma once

/*
 * Ends by executing `/system/bin/init selinux_setup`. If that is this very program, or there is
 * none, it returns instead, and the caller goes on as that role.
 */
void first_stage_main(void);

/* What the early stages tell the second, in the environment. Times are of CLOCK_BOOTTIME, in ns. */
#define FIRST_STAGE_STARTED_AT "FIRST_STAGE_STARTED_AT"
#define SELINUX_STARTED_AT "SELINUX_STARTED_AT"
#define INIT_MODULE_DURATION_MS "INIT_MODULE_DURATION_MS"
#define INIT_AVB_VERSION "INIT_AVB_VERSION"
#define INIT_FORCE_DEBUGGABLE "INIT_FORCE_DEBUGGABLE"

void export_number(const char *name, long long number);
