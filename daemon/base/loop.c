#include "base/loop.h"

#include <sys/timerfd.h>

TAILQ_HEAD(timers, timer);

static struct {
	struct event_base *base;
	struct timers timers; /* Soonest first. */
	struct watch clock;
	nsec_t armed_for;
} loop = { .timers = TAILQ_HEAD_INITIALIZER(loop.timers) };

static void dispatch(evutil_socket_t fd, short what, void *argument)
{
	(void)fd, (void)what;
	struct watch *watch = argument;
	watch->ready(watch);
}

int watch_start(struct watch *watch, int fd, short what, void (*ready)(struct watch *watch))
{
	watch_stop(watch);
	event_assign(&watch->event, loop.base, fd, what | EV_PERSIST, dispatch, watch);
	if (event_add(&watch->event, NULL) < 0)
		return -ENOMEM;
	watch->ready = ready;
	return 0;
}

void watch_stop(struct watch *watch)
{
	if (watch->ready)
		event_del(&watch->event);
	watch->ready = NULL;
}

void watch_close(struct watch *watch)
{
	int fd = watch_fd(watch);
	watch_stop(watch);
	close_fd(&fd);
}

void timer_stop(struct timer *timer)
{
	if (timer->expired)
		TAILQ_REMOVE(&loop.timers, timer, link);
	timer->expired = NULL;
}

/* The timer that `deadline` goes after. Nearly all belong at one end, so both ends are tried. */
static struct timer *find_predecessor(nsec_t deadline)
{
	struct timer *early = TAILQ_FIRST(&loop.timers), *late = TAILQ_LAST(&loop.timers, timers);
	while (late && late->deadline > deadline) {
		if (early->deadline > deadline)
			return TAILQ_PREV(early, timers, link);
		early = TAILQ_NEXT(early, link);
		late = TAILQ_PREV(late, timers, link);
	}
	return late;
}

void timer_start(struct timer *timer, nsec_t deadline, void (*expired)(struct timer *timer))
{
	timer_stop(timer);
	timer->deadline = MAX(deadline, 1);
	timer->expired = expired;

	struct timer *predecessor = find_predecessor(timer->deadline);
	if (predecessor)
		TAILQ_INSERT_AFTER(&loop.timers, predecessor, timer, link);
	else
		TAILQ_INSERT_HEAD(&loop.timers, timer, link);
}

static void run_timers(struct watch *watch)
{
	(void)watch;
	nsec_t time = now();
	loop.armed_for = -1; /* Setting the clock again also clears its readiness. */
	for (struct timer *timer; (timer = TAILQ_FIRST(&loop.timers)) && timer->deadline <= time;) {
		void (*expired)(struct timer *) = timer->expired;
		timer_stop(timer);
		expired(timer);
	}
}

static void arm_clock(void)
{
	const struct timer *first = TAILQ_FIRST(&loop.timers);
	nsec_t deadline = first ? first->deadline : 0;
	if (deadline == loop.armed_for)
		return;
	struct itimerspec setting = { .it_value = to_timespec(deadline) };
	timerfd_settime(watch_fd(&loop.clock), TFD_TIMER_ABSTIME, &setting, NULL);
	loop.armed_for = deadline;
}

static void ignore_message(int severity, const char *message)
{
	(void)severity, (void)message;
}

static struct event_base *new_base(void)
{
	struct event_config *settings = event_config_new();
	if (!settings)
		return NULL;
	event_config_set_flag(settings, EVENT_BASE_FLAG_NOLOCK | EVENT_BASE_FLAG_IGNORE_ENV |
						EVENT_BASE_FLAG_NO_CACHE_TIME);
	event_config_require_features(settings, EV_FEATURE_O1);
	struct event_base *base = event_base_new_with_config(settings);
	event_config_free(settings);
	return base;
}

int loop_init(void)
{
	/* Callers report each failure with its context; libevent would add a line to stderr. */
	event_set_log_callback(ignore_message);

	loop.base = loop.base ?: new_base();
	if (!loop.base)
		return -ENOMEM;
	if (watch_fd(&loop.clock) >= 0)
		return 0;

	_cleanup_close_ int fd = timerfd_create(CLOCK_BOOTTIME, TFD_CLOEXEC | TFD_NONBLOCK);
	int result = fd < 0 ? -errno : watch_start(&loop.clock, fd, EV_READ, run_timers);
	if (result == 0)
		TAKE_FD(fd);
	return result;
}

void loop_turn(bool may_sleep)
{
	arm_clock();
	event_base_loop(loop.base, EVLOOP_ONCE | (may_sleep ? 0 : EVLOOP_NONBLOCK));
}
