#include "base/files.h"

#include <ctype.h>

#include "base/label.h"
#include "base/text.h"

#define MAX_TREE_DEPTH 256

int write_all(int fd, const void *data, size_t size)
{
	for (const char *at = data; size > 0;) {
		ssize_t written = TEMP_FAILURE_RETRY(write(fd, at, size));
		if (written <= 0)
			return written < 0 ? -errno : -EIO;
		at += written;
		size -= written;
	}
	return 0;
}

int read_exactly_at(int fd, void *data, size_t size, uint64_t offset)
{
	if (offset > INT64_MAX - size)
		return -ENODATA;
	for (size_t done = 0; done < size;) {
		ssize_t got = TEMP_FAILURE_RETRY(
			pread(fd, (char *)data + done, size - done, (off_t)(offset + done)));
		if (got <= 0)
			return got < 0 ? -errno : -ENODATA;
		done += got;
	}
	return 0;
}

int read_all(int fd, size_t limit, struct buffer *contents)
{
	for (size_t total = 0;;) {
		size_t step = MAX(4 * KiB, MIN(total, MiB));
		char *end = buffer_reserve(contents, step);
		if (!end)
			return -ENOMEM;
		ssize_t got = TEMP_FAILURE_RETRY(read(fd, end, step));
		if (got <= 0)
			return or_errno(got);
		end[got] = '\0';
		contents->size += got;
		total += got;
		if (total > limit)
			return -EFBIG;
	}
}

int read_file(const char *path, size_t limit, struct buffer *contents)
{
	_cleanup_close_ int fd = open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY | O_NONBLOCK);
	return fd < 0 ? -errno : read_all(fd, limit, contents);
}

int copy_contents(int source, int target)
{
	char chunk[64 * KiB];
	for (;;) {
		ssize_t got = TEMP_FAILURE_RETRY(read(source, chunk, sizeof(chunk)));
		if (got <= 0)
			return or_errno(got);
		int result = write_all(target, chunk, got);
		if (result < 0)
			return result;
	}
}

int read_value(const char *path, char *value, size_t size)
{
	_cleanup_close_ int fd = open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY | O_NONBLOCK);
	ssize_t length = fd < 0 ? -1 : read(fd, value, size - 1);
	if (length < 0) {
		value[0] = '\0';
		return -errno;
	}
	while (length > 0 && (isspace((unsigned char)value[length - 1]) || !value[length - 1]))
		length--;
	value[length] = '\0';
	return length;
}

int write_value(const char *path, const char *value)
{
	_cleanup_close_ int fd = open(path, O_WRONLY | O_CLOEXEC | O_NOCTTY);
	return fd < 0 ? -errno : write_all(fd, value, strlen(value));
}

int make_folders(const char *path, mode_t mode)
{
	struct stat status;
	if (stat(path, &status) == 0)
		return S_ISDIR(status.st_mode) ? 0 : -ENOTDIR;

	int result = make_parents(path, mode);
	if (result < 0)
		return result;
	label_next_file(path, S_IFDIR);
	result = or_errno(mkdir(path, mode));
	label_reset();
	return result == -EEXIST ? 0 : result;
}

int make_parents(const char *path, mode_t mode)
{
	const char *slash = strrchr(path, '/');
	if (!slash || slash == path)
		return 0;
	_cleanup_free_ char *parent = strndup(path, slash - path);
	return parent ? make_folders(parent, mode) : -ENOMEM;
}

static int remove_below(DIR *folder, dev_t device, int depth)
{
	int failure = 0;
	FOR_EACH_ENTRY(entry, folder) {
		struct stat status;
		if (fstatat(dirfd(folder), entry->d_name, &status, AT_SYMLINK_NOFOLLOW) < 0 ||
		    status.st_dev != device)
			continue;

		bool is_folder = S_ISDIR(status.st_mode);
		if (is_folder && depth < MAX_TREE_DEPTH) {
			_cleanup_closedir_ DIR *inner =
				open_folder_at(dirfd(folder), entry->d_name);
			if (inner)
				remove_below(inner, device, depth + 1);
		}
		if (unlinkat(dirfd(folder), entry->d_name, is_folder ? AT_REMOVEDIR : 0) < 0)
			failure = -errno;
	}
	return failure;
}

int remove_contents(int fd)
{
	struct stat status;
	_cleanup_closedir_ DIR *folder = open_folder_at(fd, ".");
	if (!folder || fstat(fd, &status) < 0)
		return -errno;
	return remove_below(folder, status.st_dev, 0);
}

bool is_mount_point(const char *path)
{
	struct statx own;
	if (statx(AT_FDCWD, path, 0, STATX_TYPE, &own) < 0)
		return false;
	if (own.stx_attributes_mask & STATX_ATTR_MOUNT_ROOT)
		return own.stx_attributes & STATX_ATTR_MOUNT_ROOT;

	/* Before Linux 5.8 only a change of device shows it. */
	char above[PATH_MAX];
	struct statx parent;
	return FORMAT(above, "%s/..", path) >= 0 && statx(AT_FDCWD, above, 0, 0, &parent) == 0 &&
	       (parent.stx_dev_major != own.stx_dev_major ||
		parent.stx_dev_minor != own.stx_dev_minor);
}

struct dirent *next_entry(DIR *folder)
{
	struct dirent *entry;
	do
		entry = readdir(folder);
	while (entry && (streq(entry->d_name, ".") || streq(entry->d_name, "..")));
	return entry;
}

DIR *open_folder_at(int at, const char *path)
{
	_cleanup_close_ int fd = openat(at, path, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
	DIR *folder = fd < 0 ? NULL : fdopendir(fd);
	if (folder)
		TAKE_FD(fd);
	return folder;
}

unsigned entry_type(DIR *folder, const struct dirent *entry)
{
	struct stat status;
	if (entry->d_type != DT_UNKNOWN ||
	    fstatat(dirfd(folder), entry->d_name, &status, AT_SYMLINK_NOFOLLOW) < 0)
		return entry->d_type;
	return IFTODT(status.st_mode);
}
