#include "devices/manager.h"

#include "base/label.h"
#include "base/log.h"
#include "base/loop.h"
#include "base/root.h"
#include "base/text.h"
#include "devices/coldboot.h"
#include "devices/firmware.h"
#include "devices/handler.h"
#include "devices/modules.h"
#include "devices/workers.h"
#include "props/properties.h"

#define DEFAULT_SOCKET_BUFFER (16 * MiB) /* A bound; only what waits takes memory. */
#define EVENTS_PER_TURN 32
#define RETRY_DELAY SECOND

static struct {
	struct device_config config;
	struct device_observer observer;
	int socket;
	struct watch watch; /* Stopped during a scan, so that only one process changes /dev. */
	struct child scanner;
	struct timer retry;
	struct batch drivers, labels;
	bool is_started, is_cold, is_settled, has_lost_events;
} manager;

static void start_scan(void);

static void tell_of_change(const struct node *added)
{
	if (manager.observer.changed)
		manager.observer.changed(added);
}

static void dispatch(const struct uevent *event)
{
	_cleanup_(node_free) struct node added = {};
	handle_device(&manager.config, event, &added);
	if (uevent_has_node(event))
		tell_of_change(&added);
	else if (is_one_of(event->action, "bind unbind"))
		tell_of_change(NULL);

	if (streq(event->subsystem, "firmware") && streq(event->action, "add") && *event->firmware)
		firmware_answer(&manager.config, event);
	/* After `unbind` or `remove` it would undo the rmmod that caused them. */
	if (manager.config.loads_modules && *event->modalias &&
	    is_one_of(event->action, "add change"))
		batch_add(&manager.drivers, event->modalias);

	char folder[PATH_MAX];
	if (label_enabled() && brings_attributes(event) &&
	    FORMAT(folder, "/sys%s", event->path) >= 0)
		batch_add(&manager.labels, folder);
}

static void settle_if_idle(void)
{
	if (manager.is_settled || manager.scanner.pid || timer_is_running(&manager.retry) ||
	    batch_is_busy(&manager.drivers))
		return;
	manager.is_settled = true;
	manager.observer.settled();
}

static void on_retry(struct timer *timer);

static void on_events(struct watch *watch)
{
	(void)watch;
	for (int i = 0; i < EVENTS_PER_TURN; i++) {
		struct uevent event;
		int result = uevent_receive(manager.socket, &event);
		if (result == 0)
			dispatch(&event);
		manager.has_lost_events |= result == -ENOBUFS;
		if (result == 0 || result == -ENOBUFS || result == -EBADMSG)
			continue;

		if (manager.has_lost_events) {
			log_warning("uevents came faster than they were read; scanning /sys again");
			start_scan();
		}
		settle_if_idle();
		return;
	}
	/* If that was the last one, the socket will not say so. */
	if (manager.has_lost_events || !manager.is_settled)
		timer_start(&manager.retry, now(), on_retry);
}

static void listen_for_events(void)
{
	if (watch_start(&manager.watch, manager.socket, EV_READ, on_events) < 0)
		timer_start(&manager.retry, now() + RETRY_DELAY, on_retry);
	else
		on_events(&manager.watch);
}

static void on_retry(struct timer *timer)
{
	(void)timer;
	if (manager.is_cold)
		start_scan();
	else
		listen_for_events();
}

static void on_scanner_changed(struct child *scanner, pid_t pid, int status)
{
	(void)scanner;
	if (WIFSTOPPED(status))
		return;
	if (status != 0)
		log_error("the scan of /sys (pid %d) %s; devices may be missing", pid,
			  STATUS_TEXT(status));
	tell_of_change(NULL);
	listen_for_events();
}

static void start_scan(void)
{
	watch_stop(&manager.watch);
	timer_stop(&manager.retry);
	pid_t pid = fork_worker("coldboot", -1);
	if (pid == 0) {
		coldboot(&manager.config, !manager.is_cold);
		_exit(0);
	}
	if (pid < 0) {
		log_error("cannot scan /sys yet: %s", strerror(-pid));
		timer_start(&manager.retry, now() + RETRY_DELAY, on_retry);
		return;
	}
	manager.is_cold = manager.has_lost_events = false;
	child_watch(&manager.scanner, pid, on_scanner_changed);
}

static void on_drivers_loaded(void)
{
	/* They have brought devices of their own, whose events may still wait. */
	if (!manager.is_settled && watch_fd(&manager.watch) >= 0)
		on_events(&manager.watch);
}

static void read_config(void)
{
	_cleanup_(problems_free) struct problems problems = {};
	device_config_free(&manager.config);
	device_config_load(&manager.config, property_get, &problems);

	_cleanup_(buffer_free) struct buffer added = {};
	if (root_read_trusted(ADDED_RULES_FILE, &added, NULL) == 0)
		device_config_parse(&manager.config, ADDED_RULES_FILE, added.data, added.size, NULL,
				    &problems);
	problems_log(&problems);
}

void devices_reload(void)
{
	if (manager.is_started)
		read_config();
}

static void begin(int socket, struct device_observer observer)
{
	manager.is_started = true;
	manager.socket = socket;
	manager.observer = observer;
	manager.drivers = (struct batch){ "modules", load_drivers, on_drivers_loaded };
	manager.labels = (struct batch){ "relabel", relabel_devices };
}

int devices_start(enum device_start start, struct device_observer observer, struct error *error)
{
	read_config();
	int socket = uevent_socket(manager.config.socket_buffer ?: DEFAULT_SOCKET_BUFFER, error);
	if (socket < 0)
		return socket;
	begin(socket, observer);
	manager.is_cold = start == DEVICES_COLD;
	manager.has_lost_events = true;
	start_scan();
	return 0;
}

int devices_resume(int socket, bool needs_scan, struct device_observer observer,
		   struct error *error)
{
	if (fcntl(socket, F_SETFD, FD_CLOEXEC) < 0)
		return fail_errno(error, "cannot take over the uevent socket");
	read_config();
	begin(socket, observer);
	manager.has_lost_events = needs_scan;
	timer_start(&manager.retry, now(), on_retry);
	return 0;
}

int devices_hand_over(bool *needs_scan)
{
	*needs_scan = manager.has_lost_events || manager.scanner.pid;
	batch_flush(&manager.drivers);
	batch_flush(&manager.labels);
	return manager.is_started ? manager.socket : -1;
}
