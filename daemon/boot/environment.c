#include "boot/environment.h"

#include "base/children.h"
#include "base/host.h"
#include "base/log.h"
#include "base/text.h"
#include "boot/second_stage.h"
#include "props/wire.h"
#include "services/plan.h"

void prepare_descriptors(void)
{
	for (int fd = 0; fd >= 0 && fd <= STDERR_FILENO;)
		fd = open("/dev/null", O_RDWR);
	for (int fd = STDERR_FILENO + 1; fd < log_fd(); fd++)
		close(fd);
	close_from(MAX(log_fd(), STDERR_FILENO) + 1);

	struct rlimit files;
	if (getrlimit(RLIMIT_NOFILE, &files) == 0 && files.rlim_cur < files.rlim_max &&
	    setrlimit(RLIMIT_NOFILE, &(struct rlimit){ files.rlim_max, files.rlim_max }) == 0)
		*service_file_limit() = files;
}

static bool is_listed(const char *list, const char *folder, size_t length)
{
	for (const char *at = list; (at = memmem(at, strlen(at), folder, length)); at++)
		if ((at == list || at[-1] == ':') && (at[length] == ':' || !at[length]))
			return true;
	return false;
}

/* A container image names its own folders in PATH. They go between Android's and the usual ones. */
static int set_path(struct error *error)
{
	_cleanup_(buffer_free) struct buffer path = {};
	buffer_add_text(&path, ANDROID_PATH ":");
	for (const char *folder = on_machine() ? "" : getenv("PATH") ?: ""; *folder;) {
		size_t length = strcspn(folder, ":");
		if (length > 0 && !is_listed(ANDROID_PATH ":" LINUX_PATH, folder, length))
			buffer_printf(&path, "%.*s:", (int)length, folder);
		folder += length + (folder[length] == ':');
	}
	buffer_add_text(&path, LINUX_PATH);
	return path.failed || setenv("PATH", path.data, true) < 0 ? fail_memory(error) : 0;
}

/* An unprivileged init has no /dev to write to, and all its services must find the same folder. */
static int settle_runtime_folder(struct error *error)
{
	char absolute[PATH_MAX];
	if (is_empty(getenv("RCINIT_DIR")) && host_kind() == HOST_SUBREAPER && geteuid() != 0)
		return refuse(error, -EINVAL,
			      "set RCINIT_DIR to a folder for init's sockets and properties");
	if (is_empty(getenv("RCINIT_DIR")))
		return 0;
	int result = make_folders(runtime_folder(), 0755);
	if (result == 0 &&
	    (!realpath(runtime_folder(), absolute) || setenv("RCINIT_DIR", absolute, true) < 0))
		result = -errno;
	return result < 0 ? fail(error, result, "cannot use RCINIT_DIR=%s", runtime_folder()) : 0;
}

static int check_no_other_init(struct error *error)
{
	_cleanup_close_ int fd =
		on_machine() ? -1 : connect_to_init(runtime_folder(), PROPERTY_SOCKET);
	return fd < 0 ? 0 : refuse(error, -EBUSY, "another init is serving %s", runtime_folder());
}

void prepare_process(void)
{
	umask(0);
	insist(settle_runtime_folder);
	insist(check_no_other_init);
	insist(set_path);
	unsetenv("NOTIFY_SOCKET");
	if (on_machine())
		best_effort(chdir("/"));
}
