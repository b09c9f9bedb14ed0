#include "devices/manager.h"

#include "base/host.h"
#include "base/label.h"
#include "base/log.h"
#include "base/loop.h"
#include "base/paths.h"
#include "base/root.h"
#include "base/text.h"
#include "devices/coldboot.h"
#include "devices/firmware.h"
#include "devices/handler.h"
#include "devices/modules.h"
#include "devices/workers.h"
#include "props/properties.h"
#include "rc/statement.h"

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
	bool is_started, is_cold, is_awaited, needs_scan;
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
	if (!manager.is_awaited || manager.scanner.pid || timer_is_running(&manager.retry) ||
	    batch_is_busy(&manager.drivers))
		return;
	manager.is_awaited = false;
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
		if (result == -ENOBUFS && !manager.needs_scan)
			log_warning(
				"uevents came faster than they were read; /sys will be scanned");
		manager.needs_scan |= result == -ENOBUFS;
		if (result == 0 || result == -ENOBUFS || result == -EBADMSG)
			continue;

		if (manager.needs_scan)
			start_scan();
		settle_if_idle();
		return;
	}
	/* If that was the last one, the socket will not say so. */
	if (manager.needs_scan || manager.is_awaited)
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
	manager.is_cold = manager.needs_scan = false;
	child_watch(&manager.scanner, pid, on_scanner_changed);
}

static void on_drivers_loaded(void)
{
	/* They have brought devices of their own, whose events may still wait. */
	if (manager.is_awaited && watch_fd(&manager.watch) >= 0)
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

int devices_listen(int socket, struct device_observer observer, struct error *error)
{
	read_config();
	if (socket < 0)
		socket =
			uevent_socket(manager.config.socket_buffer ?: DEFAULT_SOCKET_BUFFER, error);
	if (socket < 0)
		return socket;
	manager.is_started = true;
	manager.socket = socket;
	manager.observer = observer;
	manager.drivers = (struct batch){ "modules", load_drivers, on_drivers_loaded };
	manager.labels = (struct batch){ "relabel", relabel_devices };
	timer_start(&manager.retry, now(), on_retry);
	return 0;
}

void devices_scan(bool is_repeat)
{
	manager.is_cold = !is_repeat;
	manager.is_awaited = manager.needs_scan = true;
	if (!manager.scanner.pid)
		start_scan();
}

int devices_hand_over(bool *needs_scan)
{
	*needs_scan = manager.needs_scan || manager.scanner.pid;
	batch_flush(&manager.drivers);
	batch_flush(&manager.labels);
	return manager.is_started ? manager.socket : -1;
}

static void apply_if_matching(const char *path, const struct stat *status, const void *rule)
{
	bool is_node = S_ISCHR(status->st_mode) || S_ISBLK(status->st_mode);
	struct stat target;
	if (S_ISLNK(status->st_mode) && is_privileged(status->st_uid) && stat(path, &target) == 0)
		is_node = S_ISCHR(target.st_mode) || S_ISBLK(target.st_mode);
	if (is_node && permission_matches(rule, path))
		apply_permission(path, rule, EXISTING_RESET);
}

static int save_rule(char *const *argv, struct error *error)
{
	_cleanup_(buffer_free) struct buffer line = {};
	if (format_words(&line, 4, argv) < 0 || buffer_add_text(&line, "\n") < 0)
		return fail_memory(error);
	_cleanup_close_ int fd =
		open_safely(ADDED_RULES_FILE, O_WRONLY | O_CREAT | O_APPEND, 0600, error);
	int result = fd < 0 ? fd : write_all(fd, line.data, line.size);
	return result < 0 ? fail(error, result, "cannot write %s", ADDED_RULES_FILE) : 0;
}

int devices_add_rule(char *const *argv, struct origin origin, struct error *error)
{
	struct device_config *config = &manager.config;
	int result = device_config_add_permission(config, argv, origin, error);
	if (result < 0)
		return result;
	if (!on_machine()) {
		host_skip("rules for device nodes", -EPERM);
		return 0;
	}
	visit_files("/dev", apply_if_matching, &config->permissions[config->permission_count - 1]);
	return save_rule(argv, error);
}
