/* APEXes in a running system: their commands, and `ctl.apex_load` and `ctl.apex_unload`. */
#pragma once

#include "services/mount_namespaces.h"

/* Before the first action. A root without /apex gets nothing. */
int apex_prepare(struct error *error);
/* init's own part of a command, once its worker has succeeded, failed or been given up on. */
void apex_conclude(const struct statement *command, int result);

/* `verb` is what follows `ctl.apex_`. Each returns at once; init.apex.NAME tells the rest. */
int apex_control(const char *verb, const char *name, struct cause cause, struct error *error);
void apex_notice_exit(const struct service *service);

/* For a userspace reboot: back to how things were before `enter_default_mount_ns`. */
int apex_rewind(struct error *error);

/* For apex_control.c. */
#define LINKERCONFIG "/apex/com.android.runtime/bin/linkerconfig"
void start_delayed_services(void);
