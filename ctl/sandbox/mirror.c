#include "ctl/sandbox/mirror.h"

#include <sys/mount.h>
#include <sys/statvfs.h>

#include "base/files.h"
#include "base/text.h"

/* A firmware dump holds gigabytes. Past these sizes a file is bound read-only, and not copied. */
#define MAX_COPIED_FILE (32 * MiB)
#define COPY_BUDGET (512 * MiB)
#define ALWAYS_COPIED (256 * KiB)
#define MAX_DEPTH 128

const char *fd_path(int fd, char path[32])
{
	format_into(path, 32, "/proc/self/fd/%d", fd);
	return path;
}

static int give(const struct mirror *mirror, const char *path)
{
	return or_errno(lchown(path, mirror->uid, mirror->gid));
}

int mirror_make_folder(const struct mirror *mirror, const char *path, mode_t mode)
{
	struct stat status;
	if (lstat(path, &status) == 0 && S_ISDIR(status.st_mode))
		return 0;
	unlink(path);
	return or_errno(mkdir(path, mode)) ?: give(mirror, path) ?: or_errno(chmod(path, mode));
}

int mirror_make_link(const struct mirror *mirror, const char *target, const char *path)
{
	return or_errno(symlink(target, path)) ?: give(mirror, path);
}

int mirror_make_file(const struct mirror *mirror, int source, const char *path, mode_t mode)
{
	unlink(path);
	_cleanup_close_ int fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
	if (fd < 0)
		return -errno;
	return (source < 0 ? 0 : copy_contents(source, fd)) ?: give(mirror, path) ?: or_errno(fchmod(fd, mode));
}

/* A remount in a user namespace must keep the restrictions that the mount came with. */
static int bind_read_only(int fd, const char *path)
{
	struct statvfs status;
	if (fstatvfs(fd, &status) < 0 || mount(FD_PATH(fd), path, NULL, MS_BIND, NULL) < 0)
		return -errno;
	unsigned long flags =
		MS_RDONLY | MS_NOSUID | MS_NODEV | (status.f_flag & ST_NOEXEC ? MS_NOEXEC : 0);
	return or_errno(mount(NULL, path, NULL, MS_REMOUNT | MS_BIND | flags, NULL));
}

static int mirror_file(struct mirror *mirror, int fd, const struct stat *status, const char *to)
{
	uint64_t size = status->st_size;
	bool is_too_large = size > MAX_COPIED_FILE ||
			    (size > ALWAYS_COPIED && mirror->bytes_copied + size > COPY_BUDGET);
	/* Root can read all of the host's files, and a copy would be open to the sandbox. */
	bool is_secret = mirror->layers && mirror->uid != (uid_t)-1 && !(status->st_mode & S_IROTH);
	if (is_too_large || is_secret)
		return mirror_make_file(mirror, -1, to, 0) ?: bind_read_only(fd, to);
	mirror->bytes_copied += size;
	return mirror_make_file(mirror, fd, to, status->st_mode & 07777);
}

/* The host's folders belong to ids that the sandbox lacks. Those that it should write get a twin.
 */
static void make_writable_twins(const struct mirror *mirror, int lower, const char *upper)
{
	static const char names[][8] = { "cache", "lib", "log", "spool", "tmp", "www" };
	FOR_EACH(name, names) {
		char path[PATH_MAX];
		struct stat status;
		if (fstatat(lower, *name, &status, AT_SYMLINK_NOFOLLOW) == 0 &&
		    S_ISDIR(status.st_mode) && FORMAT(path, "%s/%s", upper, *name) > 0)
			mirror_make_folder(mirror, path, status.st_mode & 07777);
	}
}

static int overlay(struct mirror *mirror, int lower, mode_t mode, const char *to)
{
	char upper[PATH_MAX], work[PATH_MAX], options[3 * PATH_MAX];
	FORMAT(upper, "%s/upper%u", mirror->layers, mirror->layer_count);
	FORMAT(work, "%s/work%u", mirror->layers, mirror->layer_count++);
	FORMAT(options, "lowerdir=%s,upperdir=%s,workdir=%s%s", FD_PATH(lower), upper, work,
	       mirror->uid == (uid_t)-1 ? ",userxattr" : "");
	int result =
		mirror_make_folder(mirror, upper, mode) ?: mirror_make_folder(mirror, work, 0700);
	if (result == 0)
		make_writable_twins(mirror, lower, upper);
	return result ?: or_errno(mount("overlay", to, "overlay", MS_NOSUID | MS_NODEV, options));
}

/* An overlay is refused, with EINVAL, for a folder with mounts below it. That is taken apart. */
static int mirror_folder(struct mirror *mirror, int fd, mode_t mode, const char *to,
			 struct error *error)
{
	if (mirror->depth == MAX_DEPTH)
		return refuse(error, -ELOOP, "folders are nested past the limit of %d, at %s",
			      MAX_DEPTH, to + 1);
	int result = mirror_make_folder(mirror, to, mode | S_IRWXU);
	if (result == 0 && mirror->layers && (result = overlay(mirror, fd, mode, to)) != -EINVAL)
		return result < 0 ? fail(error, result, "cannot put an overlay on %s", to + 1) : 0;
	if (result < 0 && result != -EINVAL)
		return fail(error, result, "cannot make %s", to + 1);
	mirror->depth++;
	result = mirror_contents(mirror, fd, to, "", error);
	mirror->depth--;
	if (result == 0 && chmod(to, mode) < 0)
		return fail_errno(error, "cannot make %s", to + 1);
	return result;
}

static int mirror_entry(struct mirror *mirror, int from, const char *name, const char *to,
			struct error *error)
{
	struct stat status;
	char target[PATH_MAX] = "";
	if (fstatat(from, name, &status, AT_SYMLINK_NOFOLLOW) < 0)
		return errno == ENOENT || errno == EACCES
			       ? 0
			       : fail_errno(error, "cannot read %s", to + 1);
	if (S_ISLNK(status.st_mode) && readlinkat(from, name, target, sizeof(target) - 1) > 0) {
		int result = mirror_make_link(mirror, target, to);
		return result < 0 ? fail(error, result, "cannot make %s", to + 1) : 0;
	}
	if (!S_ISDIR(status.st_mode) && !S_ISREG(status.st_mode))
		return 0;

	_cleanup_close_ int fd = openat(from, name, O_RDONLY | O_NOFOLLOW | O_CLOEXEC | O_NONBLOCK);
	if (fd < 0)
		return errno == EACCES && mirror->layers
			       ? 0
			       : fail_errno(error, "cannot read %s", to + 1);
	if (S_ISDIR(status.st_mode))
		return mirror_folder(mirror, fd, status.st_mode & 07777, to, error);
	int result = mirror_file(mirror, fd, &status, to);
	return result < 0 ? fail(error, result, "cannot copy %s", to + 1) : 0;
}

int mirror_contents(struct mirror *mirror, int from, const char *to, const char *skipped,
		    struct error *error)
{
	_cleanup_closedir_ DIR *folder = open_folder_at(from, ".");
	if (!folder)
		return mirror->layers ? 0 : fail_errno(error, "cannot read %s/", to + 1);
	FOR_EACH_ENTRY(entry, folder) {
		if (is_one_of(entry->d_name, skipped))
			continue;
		_cleanup_free_ char *path = format_new("%s/%s", to, entry->d_name);
		int result = path ? mirror_entry(mirror, from, entry->d_name, path, error)
				  : fail_memory(error);
		if (result < 0)
			return result;
	}
	return 0;
}
