/* The readahead command. */
#include "actions/call.h"

#include <ftw.h>
#include <sys/resource.h>
#include <sys/syscall.h>

#include "base/children.h"
#include "base/files.h"
#include "base/text.h"

#define IOPRIO_WHO_PROCESS 1
#define IOPRIO_IDLE (3 << 13)
#define OPEN_FOLDERS 16

static bool reads_fully;

static int read_ahead(const char *path, const struct stat *status, int type, struct FTW *position)
{
	(void)position;
	_cleanup_close_ int fd = type == FTW_F && S_ISREG(status->st_mode)
					 ? open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY)
					 : -1;
	if (fd < 0)
		return 0;
	readahead(fd, 0, status->st_size);
	for (char chunk[64 * KiB]; reads_fully && read(fd, chunk, sizeof(chunk)) > 0;)
		continue;
	return 0;
}

int run_readahead(const struct call *call, struct error *error)
{
	char path[PATH_MAX];
	reads_fully = call->argv[2];
	if (reads_fully && !streq(call->argv[2], "--fully"))
		return refuse(error, -EINVAL, "only --fully may follow the path, not \"%s\"",
			      call->argv[2]);
	if (!realpath(call->argv[1], path))
		return fail_errno(error, "cannot read %s", call->argv[1]);

	/* The second fork leaves the reader to PID 1, so that nothing here has to wait for it. */
	pid_t pid = fork_worker("init:readahead", -1);
	if (pid < 0)
		return fail(error, pid, "cannot start a process");
	if (pid > 0)
		return MIN(or_errno(waitpid(pid, NULL, 0)), 0);
	if (fork() <= 0) {
		setpriority(PRIO_PROCESS, 0, 19);
		syscall(SYS_ioprio_set, IOPRIO_WHO_PROCESS, 0, IOPRIO_IDLE);
		nftw(path, read_ahead, OPEN_FOLDERS, FTW_PHYS | FTW_MOUNT);
	}
	_exit(0);
}
