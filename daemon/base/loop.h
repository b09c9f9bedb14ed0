/* The process's one event loop: descriptors to watch, and timers. */
#pragma once

#include <event2/event.h>
#include <event2/event_struct.h>
#include <sys/queue.h>

#include "base/clock.h"
#include "base/macros.h"

int loop_init(void);
/* Runs what is ready. If `may_sleep`, it first waits until something is. */
void loop_turn(bool may_sleep);

/* Embed one in its owner, and find the owner again with container_of(). It starts zeroed. */
struct watch {
	struct event event;
	void (*ready)(struct watch *watch);
};

/* `what` is EV_READ or EV_WRITE. The watch lasts until stopped; starting again replaces it. */
int watch_start(struct watch *watch, int fd, short what, void (*ready)(struct watch *watch));
void watch_stop(struct watch *watch);
/* Stops the watch and closes its descriptor, if it was started. */
void watch_close(struct watch *watch);

static inline int watch_fd(const struct watch *watch)
{
	return watch->ready ? event_get_fd(&watch->event) : -1;
}

/*
 * Timers are not libevent's, for two reasons: they must count time spent suspended, and
 * starting one must not be able to fail, or a shortage of memory would lose a restart.
 */
struct timer {
	TAILQ_ENTRY(timer) link;
	nsec_t deadline;
	void (*expired)(struct timer *timer);
};

void timer_start(struct timer *timer, nsec_t deadline, void (*expired)(struct timer *timer));
void timer_stop(struct timer *timer);

static inline bool timer_is_running(const struct timer *timer)
{
	return timer->expired;
}
