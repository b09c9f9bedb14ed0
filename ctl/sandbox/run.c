/* command_run(). This process stays on the host, to map the ids of the one that leaves it. */
#include "ctl/sandbox/sandbox.h"

#include <grp.h>
#include <linux/keyctl.h>
#include <sched.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/syscall.h>

#include "base/children.h"
#include "base/files.h"
#include "base/text.h"
#include "ctl/command.h"
#include "ctl/print.h"

static int enter_user_namespace(int parent, struct error *error)
{
	char mapped = 0;
	if (unshare(CLONE_NEWUSER) < 0)
		return explain_no_namespaces(-errno, error);
	if (write(parent, "u", 1) != 1 || read(parent, &mapped, 1) != 1)
		_exit(OUTCOME_FAILED); /* The parent has said why. */

	setgroups(0, NULL);
	if (setresgid(0, 0, 0) < 0 || setresuid(0, 0, 0) < 0)
		return explain_no_namespaces(-errno, error);
	return 0;
}

static int enter_namespaces(int flags, struct error *error)
{
	return unshare(flags) < 0 ? explain_no_namespaces(-errno, error) : 0;
}

/*
 * Whoever mounted something read-only may make it writable again, unless the mount has since been
 * copied between the namespaces of different users: see mount_namespaces(7). So this moves into
 * such a copy, which a child makes and holds until `hold` closes.
 */
static int lock_mounts(struct error *error)
{
	char folder[PATH_MAX], path[64];
	int hold[2];
	if (!getcwd(folder, sizeof(folder)) || pipe2(hold, O_CLOEXEC) < 0)
		return fail_errno(error, "cannot lock the sandbox's mounts");
	pid_t child =
		or_errno(syscall(SYS_clone, CLONE_NEWUSER | CLONE_NEWNS | SIGCHLD, 0, 0, 0, 0));
	if (child == 0) {
		close(hold[1]);
		_exit(read(hold[0], &(char){ 0 }, 1) < 0);
	}

	FORMAT(path, "/proc/%d/ns/mnt", child);
	_cleanup_close_ int copy = child < 0 ? child : or_errno(open(path, O_RDONLY | O_CLOEXEC));
	close(hold[0]);
	close(hold[1]);
	if (child < 0)
		return explain_no_namespaces(child, error);
	waitpid(child, NULL, 0);
	int result = MIN(copy, 0) ?: or_errno(setns(copy, CLONE_NEWNS)) ?: or_errno(chdir(folder));
	return result < 0 ? fail(error, result, "cannot lock the sandbox's mounts") : 0;
}

/*
 * Root builds first, while it can still read everything. Anyone else can mount only afterwards.
 * There is no cgroup namespace: its owner could mount the caller's own group, and change it.
 */
static int leave_host(const struct sandbox *sandbox, int parent, struct error *error)
{
	bool is_for_root = sandbox->ids.kind == MAP_FOR_ROOT;
	int result = is_for_root ? 0 : enter_user_namespace(parent, error);
	result = result ?: enter_namespaces(CLONE_NEWNS, error) ?: build_root(sandbox, error);
	if (result == 0)
		result = is_for_root ? enter_user_namespace(parent, error) : lock_mounts(error);
	return result
		       ?: enter_namespaces(CLONE_NEWNS | CLONE_NEWPID | CLONE_NEWIPC |
						   CLONE_NEWUTS |
						   (sandbox->shares_network ? 0 : CLONE_NEWNET),
					   error);
}

static _Noreturn void run_inside(const struct sandbox *sandbox, int parent)
{
	struct error error;
	char folder[PATH_MAX] = "/";
	best_effort(getcwd(folder, sizeof(folder)) != NULL);
	unsetenv("RCINIT_DIR");
	umask(0);
	if (leave_host(sandbox, parent, &error) < 0)
		_exit(complain(OUTCOME_FAILED, "%s", error.text));

	/* A kernel or a container without keyrings has none to protect. */
	syscall(SYS_keyctl, KEYCTL_JOIN_SESSION_KEYRING, NULL);

	/* Set only now, since a change of ids clears it. The parent may have gone before that. */
	prctl(PR_SET_PDEATHSIG, SIGKILL);
	if (recv(parent, &(char){ 0 }, 1, MSG_DONTWAIT) == 0)
		_exit(OUTCOME_FAILED);
	close_from(STDERR_FILENO + 1);
	_exit(run_session(sandbox, folder));
}

/* Signals from the terminal reach the child by themselves; those from a process are passed on. */
static int await_child(pid_t child, const sigset_t *signals)
{
	int status;
	while (waitpid(child, &status, WNOHANG) != child) {
		siginfo_t info;
		if (sigwaitinfo(signals, &info) > 0 && info.si_signo != SIGCHLD &&
		    info.si_code != SI_KERNEL)
			kill(child, info.si_signo);
	}
	return exit_status_of(status);
}

static int run_sandbox(const struct sandbox *sandbox)
{
	static const int handled[] = { SIGCHLD, SIGINT, SIGTERM, SIGHUP, SIGWINCH };
	sigset_t signals;
	sigemptyset(&signals);
	FOR_EACH(number, handled)
		sigaddset(&signals, *number);
	signal(SIGCHLD, SIG_DFL);
	sigprocmask(SIG_SETMASK, &signals, NULL);

	int pair[2];
	pid_t child = socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, pair) < 0 ? -1 : fork();
	if (child < 0)
		return complain(OUTCOME_FAILED, "cannot start the sandbox: %s", strerror(errno));
	close(pair[child == 0 ? 0 : 1]);
	if (child == 0)
		run_inside(sandbox, pair[1]);

	struct error error;
	_cleanup_close_ int link = pair[0];
	if (read(link, &(char){ 0 }, 1) == 1 && apply_id_map(&sandbox->ids, child, &error) < 0) {
		complain(0, "%s", error.text);
		close_fd(&link);
	}
	send(link, "m", 1, MSG_NOSIGNAL);
	return await_child(child, &signals);
}

static void sandbox_free(struct sandbox *sandbox)
{
	strings_free(&sandbox->properties);
	strings_free(&sandbox->variables);
}

int command_run(const struct invocation *invocation)
{
	_cleanup_(sandbox_free) struct sandbox sandbox = {
		.path = word_at(invocation, 0),
		.data = flag_value(invocation, "--data"),
		.shares_network = has_flag(invocation, "--share-net"),
		.is_verbose = has_flag(invocation, "--verbose"),
		.command = word_at(invocation, 1) ? invocation->words.items + 1 : NULL,
	};
	flag_values(invocation, "--prop", &sandbox.properties);
	flag_values(invocation, "--env", &sandbox.variables);
	if (check_assignments(&sandbox.properties, "--prop") ||
	    check_assignments(&sandbox.variables, "--env"))
		return OUTCOME_USAGE;

	struct stat status;
	if (stat(sandbox.path, &status) < 0)
		return complain(OUTCOME_FAILED, "cannot read %s: %s", sandbox.path,
				strerror(errno));
	sandbox.is_lone_script = !S_ISDIR(status.st_mode);

	struct error error;
	if ((choose_id_map(&sandbox.ids, &error) ?: lend_data_folder(&sandbox, &error)) < 0)
		return complain(OUTCOME_FAILED, "%s", error.text);
	int outcome = run_sandbox(&sandbox);
	reclaim_data_folder(&sandbox);
	return outcome;
}
