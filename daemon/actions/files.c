/* Commands on files. All run in a worker or the subcontext. */
#include "actions/call.h"

#include "actions/encryption.h"
#include "base/label.h"
#include "base/paths.h"
#include "base/root.h"
#include "base/text.h"
#include "rc/arguments.h"

#define DEFAULT_WAIT (5 * SECOND)
#define WAIT_INTERVAL (10 * MILLISECOND)

/* In a script /proc/self means init, and this process is only its worker. */
static int open_target(const char *path, struct error *error)
{
	char in_init[PATH_MAX];
	const char *own = after_prefix(path, "/proc/self/");
	if (own && FORMAT(in_init, "/proc/%d/%s", getppid(), own) >= 0)
		path = in_init;
	return open_for_writing(path, error);
}

int run_write(const struct call *call, struct error *error)
{
	_cleanup_close_ int fd = open_target(call->argv[1], error);
	if (fd < 0)
		return fd;
	int result = write_all(fd, call->argv[2], strlen(call->argv[2]));
	return result < 0 ? fail(error, result, "cannot write to %s", call->argv[1]) : 0;
}

static int open_trusted(const char *path, struct error *error)
{
	struct stat status;
	_cleanup_close_ int fd = open_safely(path, O_RDONLY, 0, error);
	if (fd < 0)
		return fd;
	if (fstat(fd, &status) < 0)
		return fail_errno(error, "cannot read %s", path);
	const char *reason = distrust_reason(status.st_mode);
	return reason ? refuse(error, -EPERM, "will not read %s: %s", path, reason) : TAKE_FD(fd);
}

static bool is_same_file(int fd, const char *path)
{
	struct stat one, other;
	return fstat(fd, &one) == 0 && lstat(path, &other) == 0 && one.st_dev == other.st_dev &&
	       one.st_ino == other.st_ino;
}

int run_copy(const struct call *call, struct error *error)
{
	_cleanup_close_ int source = open_trusted(call->argv[1], error);
	if (source < 0)
		return source;

	/* The start is read first: sysfs wants a value in one write, and the target may be the
	 * source. */
	_cleanup_(buffer_free) struct buffer start = {};
	int result = read_all(source, MAX_CONFIG_FILE, &start);
	bool has_more = result == -EFBIG;
	if (result < 0 && !has_more)
		return fail(error, result, "cannot read %s", call->argv[1]);
	if (has_more && is_same_file(source, call->argv[2]))
		return 0;

	_cleanup_close_ int target = open_target(call->argv[2], error);
	if (target < 0)
		return target;
	result = write_all(target, start.data, start.size);
	if (result == 0 && has_more)
		result = copy_contents(source, target);
	return result < 0 ? fail(error, result, "cannot copy to %s", call->argv[2]) : 0;
}

/* For lists of tasks, where some are always gone by the time they are written. */
int run_copy_per_line(const struct call *call, struct error *error)
{
	_cleanup_(buffer_free) struct buffer text = {};
	_cleanup_close_ int source = open_through_links(call->argv[1], O_RDONLY, 0, error);
	if (source < 0)
		return source;
	int result = read_all(source, MAX_CONFIG_FILE, &text);
	if (result < 0)
		return fail(error, result, "cannot read %s", call->argv[1]);

	for (char *rest = text.data; rest;) {
		const char *line = strsep(&rest, "\n");
		_cleanup_close_ int target = open_target(call->argv[2], error);
		if (target < 0)
			return target;
		write_all(target, line, strlen(line));
	}
	return 0;
}

int run_chmod(const struct call *call, struct error *error)
{
	mode_t mode;
	_cleanup_(place_close) struct place place = PLACE_INIT;
	int result = parse_mode_argument(call->argv[1], &mode, error)
			     ?: place_open(&place, call->argv[2], error);
	if (result < 0)
		return result;
	result = change_mode(&place, mode);
	if (result == -ELOOP)
		return refuse(error, result, "%s is a symbolic link, which has no mode",
			      call->argv[2]);
	return result < 0 ? fail(error, result, "cannot change the mode of %s", call->argv[2]) : 0;
}

int run_chown(const struct call *call, struct error *error)
{
	struct chown_arguments chown;
	_cleanup_(place_close) struct place place = PLACE_INIT;
	int result =
		parse_chown(call->argv, &chown, error) ?: place_open(&place, chown.path, error);
	if (result < 0)
		return result;
	result = change_owner(&place, chown.uid, chown.gid);
	return result < 0 ? fail(error, result, "cannot change the owner of %s", chown.path) : 0;
}

/* Only what differs is changed, so that a folder on a read-only filesystem is no error. */
static int adjust_folder(const struct place *place, const struct mkdir_arguments *folder)
{
	struct stat status;
	if (fstatat(place->folder, place->name, &status, AT_SYMLINK_NOFOLLOW) < 0)
		return -errno;
	if (!S_ISDIR(status.st_mode))
		return -ENOTDIR;

	bool has_other_owner = (folder->uid != (uid_t)-1 && folder->uid != status.st_uid) ||
			       (folder->gid != (gid_t)-1 && folder->gid != status.st_gid);
	int result = has_other_owner ? change_owner(place, folder->uid, folder->gid) : 0;
	if (result == 0 && (status.st_mode & 07777) != folder->mode)
		result = change_mode(place, folder->mode);
	return result;
}

int run_mkdir(const struct call *call, struct error *error)
{
	struct mkdir_arguments folder;
	_cleanup_(place_close) struct place place = PLACE_INIT;
	int result =
		parse_mkdir(call->argv, &folder, error) ?: place_open(&place, folder.path, error);
	if (result < 0)
		return result;

	label_next_file(folder.path, S_IFDIR);
	result = or_errno(mkdirat(place.folder, place.name, folder.mode));
	label_reset();
	if (result == 0 || result == -EEXIST)
		result = adjust_folder(&place, &folder);
	if (result < 0)
		return fail(error, result, "cannot make %s", folder.path);
	return encrypt_folder(call, &folder, error);
}

static int remove_entry(const char *path, int flags, struct error *error)
{
	_cleanup_(place_close) struct place place = PLACE_INIT;
	int result = place_open(&place, path, error);
	if (result == 0 && unlinkat(place.folder, place.name, flags) < 0)
		return fail_errno(error, "cannot remove %s", path);
	return result;
}

int run_rm(const struct call *call, struct error *error)
{
	return remove_entry(call->argv[1], 0, error);
}

int run_rmdir(const struct call *call, struct error *error)
{
	return remove_entry(call->argv[1], AT_REMOVEDIR, error);
}

int run_symlink(const struct call *call, struct error *error)
{
	_cleanup_(place_close) struct place place = PLACE_INIT;
	int result = place_open(&place, call->argv[2], error);
	if (result < 0)
		return result;
	label_next_file(call->argv[2], S_IFLNK);
	result = or_errno(symlinkat(call->argv[1], place.folder, place.name));
	label_reset();
	return result < 0 ? fail(error, result, "cannot make %s", call->argv[2]) : 0;
}

/* sysfs and procfs tell inotify nothing, so this looks again and again. */
int run_wait(const struct call *call, struct error *error)
{
	nsec_t patience = DEFAULT_WAIT, began = now();
	if (call->argv[2] && parse_seconds_argument(call->argv[2], &patience, error) < 0)
		return -EINVAL;
	while (!exists(call->argv[1])) {
		if (now() - began >= patience)
			return refuse(error, -ETIMEDOUT, "%s did not appear within %g s",
				      call->argv[1], to_seconds(patience));
		sleep_for(WAIT_INTERVAL);
	}
	return 0;
}

int run_restorecon(const struct call *call, struct error *error)
{
	struct restorecon_arguments restorecon;
	int result = parse_restorecon(call->argv, &restorecon, error);
	if (result < 0)
		return result;
	for (char *const *path = restorecon.paths; *path; path++) {
		bool keeps_error = result < 0 && result != -ENOENT;
		int outcome = label_restore(*path, restorecon.flags, keeps_error ? NULL : error);
		result = keeps_error ? result : outcome ?: result;
	}
	return result;
}

int run_restorecon_recursive(const struct call *call, struct error *error)
{
	return run_restorecon(call, error);
}
