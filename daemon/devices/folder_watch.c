#include "devices/folder_watch.h"

#include <limits.h>
#include <sys/inotify.h>

#include "base/text.h"

#define CHANGES (IN_CREATE | IN_DELETE | IN_MOVE | IN_ONLYDIR)

/* From the top down, so that a folder that appears meanwhile is either watched or reported. */
static int watch_folders(int fd, const char *path)
{
	char folder[PATH_MAX];
	int result = -ENOENT;
	for (const char *slash = path; *slash && (slash = strchr(slash + 1, '/'));) {
		if (FORMAT(folder, "%.*s", (int)(slash - path), path) < 0)
			return -ENAMETOOLONG;
		if (inotify_add_watch(fd, folder, CHANGES) < 0)
			return errno == ENOENT ? result : -errno;
		result = 0;
	}
	return result;
}

int folder_watch_add(struct watch *watch, const char *path, void (*changed)(struct watch *watch))
{
	if (watch_fd(watch) < 0) {
		_cleanup_close_ int fd = inotify_init1(IN_CLOEXEC | IN_NONBLOCK);
		int result = fd < 0 ? -errno : watch_start(watch, fd, EV_READ, changed);
		if (result < 0)
			return result;
		TAKE_FD(fd);
	}
	return watch_folders(watch_fd(watch), path);
}

void folder_watch_drain(struct watch *watch)
{
	char events[4 * KiB];
	best_effort(read(watch_fd(watch), events, sizeof(events)));
}
