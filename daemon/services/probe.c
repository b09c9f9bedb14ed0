#include "services/probe.h"

#include <fcntl.h>
#include <linux/openat2.h>
#include <poll.h>
#include <sys/socket.h>
#include <sys/syscall.h>

#include "base/children.h"

#define PATIENCE_MS 250

static int look_up(const char *path)
{
	return or_errno(access(path, F_OK));
}

/* -EAGAIN if the answer is not in the kernel's caches. */
static int look_up_cached(const char *path)
{
	struct open_how how = { .flags = O_PATH | O_CLOEXEC, .resolve = RESOLVE_CACHED };
	_cleanup_close_ int fd = or_errno(syscall(SYS_openat2, AT_FDCWD, path, &how, sizeof(how)));
	bool is_unsupported = fd == -ENOSYS || fd == -EINVAL || fd == -EPERM;
	return is_unsupported ? look_up(path) : MIN(fd, 0);
}

static int look_up_in_worker(const char *path)
{
	_cleanup_close_ int fd = -1;
	pid_t pid = fork_connected_worker("init:probe", SOCK_SEQPACKET, &fd);
	int result = pid == 0 ? look_up(path) : 0;
	if (pid == 0)
		_exit(write(fd, &result, sizeof(result)) < 0);
	if (pid < 0)
		return pid;

	if (poll(&(struct pollfd){ .fd = fd, .events = POLLIN }, 1, PATIENCE_MS) == 1)
		best_effort(read(fd, &result, sizeof(result)));
	else
		kill(pid, SIGKILL);
	return result;
}

int probe_program(const char *path, struct error *error)
{
	int result = look_up_cached(path);
	if (result == -EAGAIN)
		result = look_up_in_worker(path);
	if (result == -ENOENT && !strchr(path, '/'))
		return refuse(error, result,
			      "cannot find %s: PATH is not searched, so give its full path", path);
	return result < 0 ? fail(error, result, "cannot find %s", path) : 0;
}
