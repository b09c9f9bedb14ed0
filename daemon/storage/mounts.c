#include "storage/mounts.h"

#include <sys/sysmacros.h>

#include "base/host.h"
#include "base/paths.h"
#include "base/root.h"
#include "base/text.h"

#define MAX_MOUNT_TABLE (64 * MiB)

/* An O_PATH descriptor of a folder or, for bind mounts, of a file. */
static int pin(const char *path, struct error *error)
{
	char inside[PATH_MAX];
	if (!*path || FORMAT(inside, "%s/.", path) < 0)
		return fail(error, *path ? -ENAMETOOLONG : -ENOENT, "cannot reach \"%s\"", path);

	_cleanup_(place_close) struct place place = PLACE_INIT;
	int result = place_open(&place, inside, NULL);
	if (result == 0)
		return TAKE_FD(place.folder);
	if (result == -EPERM)
		return refuse(error, result,
			      "will not reach %s through a symlink that another user made", path);

	result = place_open(&place, path, error);
	if (result < 0)
		return result;
	struct stat status;
	if (fstatat(place.folder, place.name, &status, AT_SYMLINK_NOFOLLOW) < 0)
		return fail_errno(error, "cannot reach %s", path);
	if (S_ISLNK(status.st_mode) && !is_privileged(status.st_uid))
		return refuse(error, -EPERM, "will not follow %s, a symlink that another user made",
			      path);
	int fd = openat(place.folder, place.name,
			O_PATH | O_CLOEXEC | (S_ISLNK(status.st_mode) ? 0 : O_NOFOLLOW));
	return fd < 0 ? fail_errno(error, "cannot reach %s", path) : fd;
}

/* A path that nobody can redirect any more. Until /proc is there, `path` has to do. */
#define PINNED_PATH(fd, path) pinned_path(fd, path, (char[32]){})
static const char *pinned_path(int fd, const char *path, char storage[32])
{
	format_into(storage, 32, "/proc/self/fd/%d", fd);
	return exists(storage) ? storage : path;
}

int open_pinned(const char *path, int flags, struct error *error)
{
	_cleanup_close_ int pinned = pin(path, error);
	if (pinned < 0)
		return pinned;
	int fd = open(PINNED_PATH(pinned, path), flags | O_CLOEXEC | O_NOCTTY);
	return fd < 0 ? fail_errno(error, "cannot open %s", path) : fd;
}

int mount_safely(const char *source, const char *target, const char *type, unsigned long flags,
		 const char *data, struct error *error)
{
	_cleanup_close_ int to = pin(target, error);
	if (to < 0)
		return to;
	bool binds = (flags & (MS_BIND | MS_REMOUNT)) == MS_BIND;
	_cleanup_close_ int from = binds ? pin(source, error) : -1;
	if (binds && from < 0)
		return from;

	const char *pinned_source = binds ? PINNED_PATH(from, source) : source;
	if (mount(pinned_source, PINNED_PATH(to, target), type, flags, data) == 0)
		return 0;
	if (errno == ENODEV)
		return refuse(error, -ENODEV,
			      "cannot mount %s on %s: the kernel has no filesystem \"%s\"", source,
			      target, type);
	return fail_errno(error, "cannot mount %s on %s as %s", source, target, type);
}

int unmount_safely(const char *target, struct error *error)
{
	int fd = pin(target, error);
	if (fd < 0)
		return fd;

	/* The descriptor itself would keep the mount busy. */
	char real[PATH_MAX];
	bool is_resolved = realpath(PINNED_PATH(fd, target), real);
	close(fd);
	if (umount2(is_resolved ? real : target, UMOUNT_NOFOLLOW) == 0)
		return 0;
	if (errno == EINVAL && !is_mount_point(target))
		return refuse(error, -EINVAL, "cannot unmount %s: nothing is mounted there",
			      target);
	return fail_errno(error, "cannot unmount %s", target);
}

char *unescape_octal(char *text)
{
	char *end = text;
	for (const char *at = text; *at; end++) {
		if (*at == '\\' && strspn(at + 1, "01234567") >= 3) {
			*end = (at[1] - '0') << 6 | (at[2] - '0') << 3 | (at[3] - '0');
			at += 4;
		} else {
			*end = *at++;
		}
	}
	*end = '\0';
	return text;
}

/* `ID PARENT MAJOR:MINOR ROOT TARGET OPTIONS [TAG...] - TYPE SOURCE OPTIONS`: see proc(5). */
static bool parse_record(char *line, struct mount_record *mount)
{
	char *second_half = strstr(line, " - ");
	if (!second_half)
		return false;
	second_half += strlen(" - ");

	char *fields[5];
	FOR_EACH(field, fields)
		*field = strsep(&line, " ");
	mount->type = strsep(&second_half, " ");
	char *source = strsep(&second_half, " ");
	if (!fields[4] || !second_half)
		return false;

	char *colon;
	unsigned high = strtoul(fields[2], &colon, 10);
	mount->device = makedev(high, strtoul(colon + (*colon == ':'), NULL, 10));
	mount->target = unescape_octal(fields[4]);
	mount->source = unescape_octal(source);
	mount->is_writable = after_prefix(second_half, "rw");
	return true;
}

int mount_table_read(struct mount_table *table)
{
	int result = read_file(MOUNT_TABLE, MAX_MOUNT_TABLE, &table->text);
	if (result < 0)
		return result;

	struct lines lines = { .rest = table->text.data };
	for (char *line; (line = next_line(&lines));) {
		struct mount_record parsed;
		if (!parse_record(line, &parsed))
			continue;
		struct mount_record *mount = ARRAY_APPEND(table->items, table->count);
		if (!mount)
			return -ENOMEM;
		*mount = parsed;
	}
	return 0;
}

void mount_table_free(struct mount_table *table)
{
	free(table->items);
	buffer_free(&table->text);
	*table = (struct mount_table){};
}

dev_t mount_block_device(const struct mount_record *mount)
{
	if (major(mount->device) != 0)
		return mount->device;

	/* These show a number of their own. For FUSE, the source is any text that a user chose. */
	struct stat status;
	bool names_one = is_one_of(mount->type, "btrfs bcachefs") &&
			 after_prefix(mount->source, "/dev/") &&
			 stat(mount->source, &status) == 0 && S_ISBLK(status.st_mode);
	return names_one ? status.st_rdev : 0;
}

bool path_is_within(const char *path, const char *folder)
{
	const char *rest = after_prefix(path, folder);
	return rest && (!*rest || *rest == '/' || ends_with(folder, "/"));
}
