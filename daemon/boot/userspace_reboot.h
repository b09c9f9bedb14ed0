/* `reboot,userspace`: ends what started after `mark_post_data`, and lets the scripts boot on. */
#pragma once

#include "actions/runner.h"
#include "boot/handover.h"

/* Refuses unless the root says that its scripts are written for it. */
int request_userspace_reboot(struct cause cause, struct error *error);
/* The queue's step between `userspace-reboot-requested` and `userspace-reboot-resume`. */
int stop_userspace(struct runner *runner);

void userspace_reboot_notice_exit(void);
void userspace_reboot_notice_property(const char *name, const char *value);

void save_userspace_reboot(struct handover *handover);
void restore_userspace_reboot(const Handover__State *state);
