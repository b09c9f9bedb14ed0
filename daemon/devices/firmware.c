#include "devices/firmware.h"

#include <glob.h>
#include <poll.h>
#include <sys/file.h>
#include <sys/inotify.h>

#include "base/children.h"
#include "base/files.h"
#include "base/log.h"
#include "base/text.h"
#include "devices/helper.h"

/* Less than the minute after which the kernel gives up by itself. */
#define BOOTING_PATIENCE (55 * SECOND)

static int tell_kernel(const struct uevent *request, const char *state)
{
	char path[PATH_MAX];
	int result = FORMAT(path, "/sys%s/loading", request->path);
	return result < 0 ? result : write_value(path, state);
}

static int send_file(const struct uevent *request, int file)
{
	char path[PATH_MAX];
	if (FORMAT(path, "/sys%s/data", request->path) < 0)
		return -ENAMETOOLONG;
	_cleanup_close_ int data = open(path, O_WRONLY | O_CLOEXEC);
	if (data < 0)
		return -errno;
	return tell_kernel(request, "1") ?: copy_contents(file, data) ?: tell_kernel(request, "0");
}

/* Android puts nothing between the two, so what is no folder may be the start of a name. */
static int open_in(const char *folder, const char *name)
{
	char path[PATH_MAX];
	struct stat status;
	bool is_folder = stat(folder, &status) == 0 && S_ISDIR(status.st_mode);
	if (FORMAT(path, "%s%s%s", folder, is_folder ? "/" : "", name) < 0 ||
	    stat(path, &status) < 0 || !S_ISREG(status.st_mode))
		return -1;
	return open(path, O_RDONLY | O_CLOEXEC);
}

static int open_firmware(const struct device_config *config, const char *name)
{
	static const char usual[][20] = { "/etc/firmware", "/odm/firmware", "/vendor/firmware",
					  "/firmware/image", "/lib/firmware" };
	const struct strings *folders = &config->firmware_folders;
	int file = -1;
	for (size_t i = 0; file < 0 && i < (folders->count ?: ARRAY_SIZE(usual)); i++)
		file = open_in(folders->count ? folders->items[i] : usual[i], name);

	_cleanup_(globfree) glob_t apexes = {};
	if (file < 0 && glob("/apex/*/etc/firmware", 0, NULL, &apexes) == 0)
		for (size_t i = 0; file < 0 && i < apexes.gl_pathc; i++)
			if (!strchr(apexes.gl_pathv[i], '@'))
				file = open_in(apexes.gl_pathv[i], name);
	return file;
}

/* Sleeps between attempts that are worth making: while booting, after each mount. */
struct retry {
	struct pollfd changes[2];
	nsec_t deadline;
	bool is_booting;
};

static struct retry retry_begin(void)
{
	int marker = inotify_init1(IN_CLOEXEC);
	int mounts = open("/proc/self/mounts", O_RDONLY | O_CLOEXEC);
	return (struct retry){
		.changes = { { marker, POLLIN }, { mounts, POLLPRI } },
		.deadline = now() + BOOTING_PATIENCE,
		.is_booting = inotify_add_watch(marker, BOOTING_MARKER, IN_DELETE_SELF) >= 0,
	};
}

static bool retry_wait(struct retry *retry)
{
	if (!retry->is_booting)
		return false;
	struct timespec left = to_timespec(MAX(retry->deadline - now(), 0));
	retry->is_booting = ppoll(retry->changes, 2, &left, NULL) > 0 && !retry->changes[0].revents;
	return true;
}

static const struct firmware_handler *find_handler(const struct device_config *config,
						   const char *path)
{
	for (size_t i = 0; i < config->handler_count; i++)
		if (pattern_matches(config->handlers[i].pattern, path, true))
			return &config->handlers[i];
	return NULL;
}

/* The name that the handler gives, which lives in `answer`; failing that, the kernel's. */
static const char *ask_for_name(const struct firmware_handler *handler,
				const struct uevent *request, struct retry *retry,
				struct buffer *answer)
{
	/* Its program may be on a partition, or in an APEX, that is still to come. */
	while (!exists(handler->command.items[0]) && retry_wait(retry))
		continue;

	struct error error;
	setenv("DEVPATH", request->path, true);
	setenv("FIRMWARE", request->firmware, true);
	int result = ask_helper(handler->command.items, handler->uid, handler->gid, answer, &error);
	const char *name = answer->data ? trim(answer->data) : "";
	if (result == 0 && (!*name || strstr(name, "..")))
		result = refuse(&error, -EINVAL, "its handler answered \"%s\"", name);
	if (result == 0)
		return name;
	log_error("firmware %s keeps its name: %s", request->firmware, error.text);
	return request->firmware;
}

static int find_and_send(const struct device_config *config, const struct uevent *request,
			 struct error *error)
{
	struct retry retry = retry_begin();
	_cleanup_(buffer_free) struct buffer answer = {};
	const struct firmware_handler *handler = find_handler(config, request->path);
	const char *name =
		handler ? ask_for_name(handler, request, &retry, &answer) : request->firmware;
	if (climbs(name))
		return refuse(error, -EINVAL, "its name leads out of the firmware folders");

	_cleanup_close_ int file = open_firmware(config, name);
	while (file < 0 && retry_wait(&retry))
		file = open_firmware(config, name);
	if (file < 0)
		return refuse(error, -ENOENT, "no firmware folder has %s", name);
	int result = send_file(request, file);
	return result < 0 ? fail(error, result, "cannot send %s", name) : 0;
}

/* A request is seen twice if it comes during a scan of /sys. The lock lasts until the worker ends.
 */
static bool claim(const struct uevent *request)
{
	char folder[PATH_MAX];
	int fd = FORMAT(folder, "/sys%s", request->path) < 0
			 ? -1
			 : open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	return fd >= 0 && flock(fd, LOCK_EX | LOCK_NB) == 0;
}

static void decline(const struct uevent *request, const struct error *error)
{
	log_warning("cannot load firmware %s for %s: %s", request->firmware, request->path,
		    error->text);
	tell_kernel(request, "-1");
}

void firmware_answer(const struct device_config *config, const struct uevent *request)
{
	struct error error;
	pid_t pid = fork_worker("firmware", -1);
	if (pid < 0) {
		fail(&error, pid, "cannot start a worker");
		decline(request, &error);
	}
	if (pid != 0)
		return;

	if (!claim(request))
		_exit(0);
	if (find_and_send(config, request, &error) < 0)
		decline(request, &error);
	else
		log_info("loaded firmware %s for %s", request->firmware, request->path);
	_exit(0);
}
