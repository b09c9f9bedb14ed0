#include "devices/helper.h"

#include <grp.h>
#include <poll.h>

#include "base/children.h"
#include "base/log.h"
#include "base/root.h"
#include "base/text.h"

int split_words(const char *text, struct strings *words)
{
	_cleanup_free_ char *copy = strdup(text);
	for (char *rest = copy, *word; copy && (word = next_word(&rest));)
		if (strings_add(words, word) < 0)
			return -ENOMEM;
	return copy ? 0 : -ENOMEM;
}

static _Noreturn void become_helper(char *const *argv, uid_t uid, gid_t gid, int output, int errors)
{
	setpgid(0, 0);
	if (dup2(output, STDOUT_FILENO) >= 0 && dup2(errors, STDERR_FILENO) >= 0 &&
	    setgroups(0, NULL) == 0 && setgid(gid) == 0 && setuid(uid) == 0)
		execv(argv[0], argv);
	dprintf(STDERR_FILENO, "cannot be run: %s\n", strerror(errno));
	_exit(127);
}

/* Reads both streams to their ends, and drops what is past the limit. False if time ran out. */
static bool collect(struct pollfd streams[2], struct buffer *texts[2], nsec_t deadline)
{
	while (streams[0].fd >= 0 || streams[1].fd >= 0) {
		struct timespec left = to_timespec(MAX(deadline - now(), 0));
		if (now() >= deadline || ppoll(streams, 2, &left, NULL) == 0)
			return false;
		for (int i = 0; i < 2; i++) {
			char chunk[4 * KiB];
			if (!streams[i].revents)
				continue;
			ssize_t size = read(streams[i].fd, chunk, sizeof(chunk));
			if (size <= 0)
				streams[i].fd = -1;
			else
				buffer_add(texts[i], chunk,
					   MIN((size_t)size, MAX_HELPER_OUTPUT - texts[i]->size));
		}
	}
	return true;
}

/* A program may close its streams and stay, so its end has the same deadline. */
static bool await_exit(pid_t pid, int *status, nsec_t deadline)
{
	sigset_t child_ended, before;
	sigemptyset(&child_ended);
	sigaddset(&child_ended, SIGCHLD);
	sigprocmask(SIG_BLOCK, &child_ended, &before);
	pid_t ended;
	while ((ended = waitpid(pid, status, WNOHANG)) == 0 && now() < deadline) {
		struct timespec left = to_timespec(MAX(deadline - now(), 0));
		sigtimedwait(&child_ended, NULL, &left);
	}
	sigprocmask(SIG_SETMASK, &before, NULL);
	return ended == pid;
}

static int hear_out(const char *program, pid_t pid, struct pollfd streams[2], struct buffer *answer,
		    struct error *error)
{
	int status = 0;
	nsec_t deadline = now() + HELPER_PATIENCE;
	_cleanup_(buffer_free) struct buffer said = {};
	bool ended = collect(streams, (struct buffer *[]){ answer, &said }, deadline) &&
		     await_exit(pid, &status, deadline);

	struct log_limit limit = {};
	struct lines lines = { .rest = said.data };
	for (const char *line; (line = next_line(&lines));)
		log_limited(&limit, LOG_INFO, "%s: %s", program, line);

	if (!ended) {
		kill(-pid, SIGKILL);
		return refuse(error, -ETIMEDOUT, "%s did not end within %.0f s", program,
			      to_seconds(HELPER_PATIENCE));
	}
	if (status != 0)
		return refuse(error, -ECANCELED, "%s %s", program, STATUS_TEXT(status));
	return answer->failed ? fail_memory(error) : 0;
}

struct pipe_ends {
	int fds[2];
};

static void close_pipe(struct pipe_ends *pipe)
{
	close_fd(&pipe->fds[0]);
	close_fd(&pipe->fds[1]);
}

int ask_helper(char *const *argv, uid_t uid, gid_t gid, struct buffer *answer, struct error *error)
{
	_cleanup_(close_pipe) struct pipe_ends output = { { -1, -1 } }, errors = { { -1, -1 } };
	if (pipe2(output.fds, O_CLOEXEC) < 0 || pipe2(errors.fds, O_CLOEXEC) < 0)
		return fail_errno(error, "cannot run %s", argv[0]);
	pid_t pid = fork();
	if (pid < 0)
		return fail_errno(error, "cannot run %s", argv[0]);
	if (pid == 0)
		become_helper(argv, uid, gid, output.fds[1], errors.fds[1]);

	close_fd(&output.fds[1]);
	close_fd(&errors.fds[1]);
	struct pollfd streams[] = { { output.fds[0], POLLIN }, { errors.fds[0], POLLIN } };
	return hear_out(argv[0], pid, streams, answer, error);
}
