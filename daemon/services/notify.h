/* Readiness: a newline on a descriptor, as for s6 and dinit, or systemd's datagrams. */
#pragma once

#include "services/plan.h"

struct notifier {
	struct service *service;
	struct watch watch;
	struct timer watchdog;
	char status[96]; /* Its last STATUS=. */
};

int plan_notifier(struct plan *plan, struct service *service, struct error *error);
/* Takes `fd`, which may be -1 once a pipe has served. A `deadline` of 0 is a full period. */
int notifier_adopt(struct service *service, int fd, nsec_t deadline);
void notifier_close(struct service *service);

/* Whether `pid` is the service's process, in its group, or descends from it. */
bool belongs_to(pid_t pid, const struct service *service);
void mark_ready(struct service *service);
