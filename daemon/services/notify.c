#include "services/notify.h"

#include <inttypes.h>
#include <sys/un.h>

#include "base/host.h"
#include "base/root.h"
#include "base/server.h"
#include "base/text.h"
#include "props/properties.h"
#include "services/descriptors.h"
#include "services/supervisor.h"

#define MAX_ANCESTORS 64

static struct notify_option option_of(const struct service *service)
{
	struct notify_option notify;
	parse_notify(spec_option(service->spec, OPTION_notify), &notify, NULL);
	return notify;
}

void mark_ready(struct service *service)
{
	if (service->is_ready || service->state != SERVICE_RUNNING)
		return;
	service->is_ready = true;
	service->ready_at = now();
	if (spec_has(service->spec, OPTION_notify)) {
		char name[128];
		FORMAT(name, "init.svc_ready.%s", service_name(service));
		property_publish(name, "1");
	}
	supervisor.hooks->changed(service);
}

static pid_t parent_of(pid_t pid)
{
	char path[32], status[512];
	FORMAT(path, "/proc/%d/stat", pid);
	const char *name_end =
		read_value(path, status, sizeof(status)) > 0 ? strrchr(status, ')') : NULL;
	return name_end && strlen(name_end) > 4 ? strtol(name_end + 4, NULL, 10) : 0;
}

bool belongs_to(pid_t pid, const struct service *service)
{
	for (int i = 0; i <= MAX_ANCESTORS && pid > 1 && service->child.pid > 0;
	     i++, pid = parent_of(pid))
		if (pid == service->child.pid || getpgid(pid) == service->child.pid)
			return true;
	return false;
}

static void on_pipe(struct watch *watch)
{
	struct notifier *notifier = container_of(watch, struct notifier, watch);
	char text[256];
	ssize_t got = read(watch_fd(watch), text, sizeof(text));
	if (got == 0)
		watch_close(watch);
	if (got > 0 && memchr(text, '\n', got))
		mark_ready(notifier->service);
}

static void on_silence(struct timer *timer)
{
	struct notifier *notifier = container_of(timer, struct notifier, watchdog);
	if (notifier->service->is_paused)
		timer_start(timer, now() + option_of(notifier->service).watchdog, on_silence);
	else
		service_hung(notifier->service, "has not sent WATCHDOG=1 in time");
}

static void feed_watchdog(struct notifier *notifier)
{
	nsec_t period = option_of(notifier->service).watchdog;
	if (period > 0)
		timer_start(&notifier->watchdog, now() + period, on_silence);
}

static void obey(struct notifier *notifier, char *text)
{
	struct lines lines = { .rest = text };
	for (const char *line; (line = next_line(&lines));) {
		if (streq(line, "READY=1"))
			mark_ready(notifier->service);
		else if (streq(line, "WATCHDOG=1"))
			feed_watchdog(notifier);
		else if (streq(line, "WATCHDOG=trigger"))
			service_hung(notifier->service, "says that it is hung");
		else if (after_prefix(line, "STATUS="))
			escape_into(notifier->status, sizeof(notifier->status),
				    line + strlen("STATUS="), strlen(line) - strlen("STATUS="));
	}
}

/* There is room for credentials alone, so the kernel closes any descriptors that were sent. */
static void on_datagram(struct watch *watch)
{
	static struct log_limit strangers;
	struct notifier *notifier = container_of(watch, struct notifier, watch);
	char text[4 * KiB];
	union {
		struct cmsghdr header;
		char bytes[CMSG_SPACE(sizeof(struct ucred))];
	} control;
	struct msghdr message = { .msg_iov = &(struct iovec){ text, sizeof(text) - 1 },
				  .msg_iovlen = 1,
				  .msg_control = &control,
				  .msg_controllen = sizeof(control) };
	ssize_t got = recvmsg(watch_fd(watch), &message, MSG_CMSG_CLOEXEC);
	if (got < 0 || !CMSG_FIRSTHDR(&message) || control.header.cmsg_type != SCM_CREDENTIALS)
		return;

	struct ucred sender;
	memcpy(&sender, CMSG_DATA(&control.header), sizeof(sender));
	text[got] = '\0';
	if (belongs_to(sender.pid, notifier->service))
		obey(notifier, text);
	else if (!after_prefix(text, "BARRIER=1"))
		log_limited(&strangers, LOG_WARNING,
			    "pid %d is not of service %s, so its notice is ignored", sender.pid,
			    service_name(notifier->service));
}

int notifier_adopt(struct service *service, int fd, nsec_t deadline)
{
	struct notifier *notifier = calloc(1, sizeof(*notifier));
	bool is_pipe = option_of(service).fd >= 0;
	if (!notifier || (fd >= 0 && watch_start(&notifier->watch, fd, EV_READ,
						 is_pipe ? on_pipe : on_datagram) < 0)) {
		close_fd(&fd);
		free(notifier);
		return -ENOMEM;
	}
	notifier->service = service;
	service->notifier = notifier;
	if (deadline > 0)
		timer_start(&notifier->watchdog, deadline, on_silence);
	else
		feed_watchdog(notifier);
	return 0;
}

void notifier_close(struct service *service)
{
	struct notifier *notifier = TAKE_PTR(service->notifier);
	if (!notifier)
		return;
	struct sockaddr_un address = {};
	if (getsockname(watch_fd(&notifier->watch), (struct sockaddr *)&address,
			&(socklen_t){ sizeof(address) - 1 }) == 0)
		unlink(address.sun_path);
	watch_close(&notifier->watch);
	timer_stop(&notifier->watchdog);
	free(notifier);
}

static int plan_pipe(struct plan *plan, struct service *service, int number, struct error *error)
{
	int ends[2];
	if (pipe2(ends, O_CLOEXEC) < 0)
		return fail_errno(error, "cannot make a pipe for notify");
	fcntl(ends[0], F_SETFL, O_NONBLOCK);
	int result = notifier_adopt(service, keep_high(ends[0]), 0);
	return plan_hand_over(plan, ends[1], number, true) < 0 || result < 0 ? fail_memory(error)
									     : 0;
}

static int plan_socket(struct plan *plan, struct service *service, nsec_t watchdog,
		       struct error *error)
{
	char path[PATH_MAX];
	FORMAT(path, "%s/socket/initctl-notify.%" PRIx64, runtime_folder(), now());
	_cleanup_close_ int fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
	if (fd < 0 || setsockopt(fd, SOL_SOCKET, SO_PASSCRED, &(int){ 1 }, sizeof(int)) < 0)
		return fail_errno(error, "cannot make a socket for notify");
	int result = bind_socket(fd, path, 0666, 0, 0, error);
	if (result < 0)
		return result;

	if (notifier_adopt(service, keep_high(TAKE_FD(fd)), 0) < 0 ||
	    plan_set_variable(plan, format_new("NOTIFY_SOCKET=%s", path)) < 0 ||
	    (watchdog > 0 && plan_set_variable(plan, format_new("WATCHDOG_USEC=%" PRId64,
								watchdog / MICROSECOND)) < 0)) {
		unlink(path);
		return fail_memory(error);
	}
	return 0;
}

int plan_notifier(struct plan *plan, struct service *service, struct error *error)
{
	if (!spec_has(service->spec, OPTION_notify))
		return 0;
	struct notify_option notify = option_of(service);
	return notify.fd >= 0 ? plan_pipe(plan, service, notify.fd, error)
			      : plan_socket(plan, service, notify.watchdog, error);
}
