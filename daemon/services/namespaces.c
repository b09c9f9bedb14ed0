#include "services/namespaces.h"

#include <sched.h>
#include <sys/mount.h>
#include <sys/prctl.h>

#include "base/text.h"

#define PSEUDO_FLAGS (MS_NOSUID | MS_NODEV | MS_NOEXEC)

/* What is mounted below /sys, such as selinuxfs and cgroups, is bound onto the new one. */
static void carry_over_submounts(int old_sys)
{
	static const char places[][20] = {
		"fs/cgroup",     "fs/selinux",      "fs/bpf",
		"fs/pstore",     "kernel/debug",    "kernel/tracing",
		"kernel/config", "kernel/security", "fs/fuse/connections"
	};
	FOR_EACH(place, places) {
		char source[64], target[64];
		FORMAT(source, "/proc/self/fd/%d/%s", old_sys, *place);
		FORMAT(target, "/sys/%s", *place);
		if (is_mount_point(source))
			mount(source, target, NULL, MS_BIND | MS_REC, NULL);
	}
}

/* A sysfs shows the network devices of the namespace that mounted it. */
static int remount_sysfs(void)
{
	_cleanup_close_ int old = open("/sys", O_PATH | O_DIRECTORY | O_CLOEXEC);
	int result = or_errno(mount("sysfs", "/sys", "sysfs", PSEUDO_FLAGS, NULL));
	if (result == -EPERM)
		result = or_errno(mount("sysfs", "/sys", "sysfs", PSEUDO_FLAGS | MS_RDONLY, NULL));
	if (result == -EBUSY) /* It is init's own network namespace. */
		return 0;
	if (result == 0 && old >= 0)
		carry_over_submounts(old);
	return result;
}

static _Noreturn void reap(pid_t service, const char *name)
{
	sigset_t wanted;
	sigemptyset(&wanted);
	sigaddset(&wanted, SIGCHLD);
	sigaddset(&wanted, SIGTERM);
	sigprocmask(SIG_SETMASK, &wanted, NULL);
	prctl(PR_SET_NAME, name);
	close_from(0);

	int outcome = EXIT_FAILURE;
	do {
		int status;
		pid_t pid;
		while ((pid = waitpid(-1, &status, WNOHANG)) > 0)
			if (pid == service && WIFEXITED(status))
				outcome = WEXITSTATUS(status);
		if (pid < 0)
			_exit(outcome);
	} while (sigwaitinfo(&wanted, NULL) != SIGTERM);
	_exit(EXIT_SUCCESS);
}

int set_up_namespaces(const struct plan *plan)
{
	if (plan->network_namespace >= 0 && setns(plan->network_namespace, CLONE_NEWNET) < 0)
		return -errno;
	if (unshare(CLONE_NEWNS) < 0 || mount(NULL, "/", NULL, MS_SLAVE | MS_REC, NULL) < 0)
		return -errno;
	int result = plan->network_namespace >= 0 ? remount_sysfs() : 0;
	if (result < 0 || !plan->new_pid_namespace)
		return result;

	if (mount("proc", "/proc", "proc", PSEUDO_FLAGS, NULL) < 0)
		return -errno;
	pid_t pid = or_errno(_Fork());
	if (pid > 0)
		reap(pid, spec_name(plan->spec));
	return pid;
}
