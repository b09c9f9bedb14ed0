#include "services/process.h"

#include "base/log.h"
#include "rc/release.h"
#include "services/cgroup.h"
#include "services/descriptors.h"
#include "services/launch.h"
#include "services/notify.h"
#include "services/output.h"

/* Scripts of Android 10 and before start daemons from oneshots, and expect them to live on. */
static bool leaves_children(const struct service *service)
{
	return service->is_oneshot && service->state == SERVICE_RUNNING &&
	       has_quirk(QUIRK_ONESHOT_LEAVES_CHILDREN);
}

static void on_change(struct child *child, pid_t pid, int status)
{
	struct service *service = container_of(child, struct service, child);
	if (WIFSTOPPED(status)) {
		if (launch_report_fd(service) < 0)
			return;
		service->is_paused = true;
		log_notice("service %s waits before exec; `kill -CONT %d` lets it go on",
			   service_name(service), pid);
		supervisor.hooks->changed(service);
		return;
	}

	struct error error;
	int result = launch_conclude(service, &error);
	if (!leaves_children(service))
		kill(-pid, SIGKILL);
	cgroup_end(service, !leaves_children(service));
	output_drain(service);
	notifier_close(service);
	service_exited(service, status, result < 0 ? error.text : NULL);
}

void process_adopt(struct service *service, pid_t pid)
{
	child_watch(&service->child, pid, on_change);
}

static int launch(struct service *service, struct error *error)
{
	pid_t pid = launch_start(service, error);
	if (pid < 0) {
		cgroup_end(service, false);
		notifier_close(service);
		return pid;
	}
	process_adopt(service, pid);
	return 0;
}

/* It may not have made its process group yet, or have left it. */
static void signal_all(struct service *service, int signal)
{
	pid_t pid = service->child.pid;
	if (pid <= 0)
		return;
	if (getpgid(pid) != pid)
		kill(pid, signal);
	kill(-pid, signal);
	if (signal != SIGKILL)
		kill(-pid, SIGCONT);
	cgroup_signal(service, signal);
}

static void forget(struct service *service)
{
	close_sockets(service);
	output_detach(service);
}

const struct executor real_executor = { launch, signal_all, close_sockets, forget };
