/* PID 1's part in handling devices: all of it, or waiting for a ueventd service. */
#pragma once

#include "actions/runner.h"
#include "boot/handover.h"

/* The three steps of the boot. The second returns as a command does. */
void devices_prepare(void);
int devices_await_coldboot(struct runner *runner, struct error *error);
void devices_after_coldboot(void);

/* The scripts have changed, and with them perhaps the triggers and keychords. */
void devices_follow_scripts(void);

void save_devices(struct handover *handover);
void restore_devices(const Handover__State *state);

/* The `ueventd` role. */
int ueventd_role_main(int argc, char **argv);
