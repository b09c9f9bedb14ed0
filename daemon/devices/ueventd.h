/* The role that handles devices in a process of its own, as on Android. */
#pragma once

/* It makes this file when coldboot is over, and PID 1 then sets the property. */
#define COLDBOOT_MARKER "/dev/.coldboot_done"
#define COLDBOOT_PROPERTY "ro.cold_boot_done"

/* Returns, with an exit status, only if it cannot start. */
int ueventd_main(void (*before_devices)(void));
void mark_coldboot_done(void);
