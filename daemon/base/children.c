#include "base/children.h"

#include <fcntl.h>
#include <spawn.h>
#include <sys/prctl.h>
#include <sys/socket.h>

#include "base/log.h"
#include "base/text.h"

#define BUCKETS 512
#define REAPS_PER_TURN 64

/* Not uthash: watching a child that already runs must not be able to fail. */
static SLIST_HEAD(bucket, child) buckets[BUCKETS];

void child_watch(struct child *child, pid_t pid,
		 void (*changed)(struct child *child, pid_t pid, int status))
{
	child_forget(child);
	child->pid = pid;
	child->changed = changed;
	SLIST_INSERT_HEAD(&buckets[pid % BUCKETS], child, link);
}

void child_forget(struct child *child)
{
	if (child->pid > 0)
		SLIST_REMOVE(&buckets[child->pid % BUCKETS], child, child, link);
	child->pid = 0;
}

void child_kill(struct child *child)
{
	if (child->pid > 0 && kill(-child->pid, SIGKILL) < 0)
		kill(child->pid, SIGKILL);
	child_forget(child);
}

struct child *child_find(pid_t pid)
{
	struct child *child;
	SLIST_FOREACH(child, &buckets[(unsigned)pid % BUCKETS], link)
		if (child->pid == pid)
			return child;
	return NULL;
}

bool children_reap(void)
{
	for (int i = 0; i < REAPS_PER_TURN; i++) {
		int status;
		pid_t pid = waitpid(-1, &status, WNOHANG | WUNTRACED);
		if (pid <= 0)
			return false;

		struct child *child = child_find(pid);
		if (!child) {
			log_debug("untracked pid %d %s", pid, STATUS_TEXT(status));
			continue;
		}
		if (!WIFSTOPPED(status))
			child_forget(child);
		child->changed(child, pid, status);
	}
	return true;
}

void close_from(int first)
{
	if (close_range(first, ~0U, 0) == 0)
		return;
	for (long fd = first, limit = MIN(sysconf(_SC_OPEN_MAX), 1 << 20); fd < limit; fd++)
		close(fd);
}

static void close_all_but(int one, int other)
{
	int last = MAX(MAX(one, other), STDERR_FILENO);
	for (int fd = STDERR_FILENO + 1; fd < last; fd++)
		if (fd != one && fd != other)
			close(fd);
	close_from(last + 1);
}

pid_t fork_worker(const char *name, int keep)
{
	pid_t pid = or_errno(fork());
	if (pid != 0)
		return pid;

	sigset_t none;
	sigemptyset(&none);
	sigprocmask(SIG_SETMASK, &none, NULL);
	setpgid(0, 0);
	prctl(PR_SET_NAME, name);
	log_observe(NULL);
	close_all_but(keep, log_fd());
	return 0;
}

pid_t fork_connected_worker(const char *name, int type, int *fd)
{
	int pair[2];
	if (socketpair(AF_UNIX, type | SOCK_CLOEXEC, 0, pair) < 0)
		return -errno;
	pid_t pid = fork_worker(name, pair[1]);
	if (pid != 0)
		close(pair[1]);
	if (pid < 0)
		close(pair[0]);
	else
		*fd = pair[pid == 0];
	return pid;
}

static int spawn_with_output(char *const argv[], int output, pid_t *pid)
{
	posix_spawn_file_actions_t actions;
	posix_spawn_file_actions_init(&actions);
	int code = posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO)
			   ?: posix_spawn_file_actions_adddup2(&actions, output, STDERR_FILENO)
			   ?: posix_spawnp(pid, argv[0], &actions, NULL, argv, environ);
	posix_spawn_file_actions_destroy(&actions);
	return -code;
}

static void log_output(const char *program, int fd, int copy)
{
	_cleanup_fclose_ FILE *output = fdopen(fd, "r");
	if (!output)
		close(fd);
	for (char line[512]; output && fgets(line, sizeof(line), output);) {
		if (copy >= 0)
			best_effort(write(copy, line, strlen(line)));
		if (*trim(line))
			log_info("%s: %s", program, trim(line));
	}
}

int run_program(char *const argv[], struct error *error)
{
	return run_program_copying(argv, -1, error);
}

int run_program_copying(char *const argv[], int copy, struct error *error)
{
	int output[2], status;
	if (pipe2(output, O_CLOEXEC) < 0)
		return fail_errno(error, "cannot run %s", argv[0]);

	pid_t pid = 0;
	int result = spawn_with_output(argv, output[1], &pid);
	close(output[1]);
	log_output(basename(argv[0]), output[0], copy);
	if (result < 0)
		return fail(error, result, "cannot run %s", argv[0]);
	if (TEMP_FAILURE_RETRY(waitpid(pid, &status, 0)) < 0)
		return fail_errno(error, "cannot wait for %s", argv[0]);

	refuse(error, 0, "%s %s", argv[0], STATUS_TEXT(status));
	return WIFEXITED(status) ? WEXITSTATUS(status) : -ECANCELED;
}

const char *describe_status(int status, struct status_text *storage)
{
	if (WIFEXITED(status)) {
		FORMAT(storage->text, "exited with status %d", WEXITSTATUS(status));
		return storage->text;
	}
	int signal = WIFSTOPPED(status) ? WSTOPSIG(status) : WTERMSIG(status);
	const char *verb = WIFSTOPPED(status) ? "stopped" : "killed";
	if (sigabbrev_np(signal))
		FORMAT(storage->text, "was %s by SIG%s", verb, sigabbrev_np(signal));
	else
		FORMAT(storage->text, "was %s by signal %d", verb, signal);
	return storage->text;
}
