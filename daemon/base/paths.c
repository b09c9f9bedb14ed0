#include "base/paths.h"

#include "base/host.h"
#include "base/label.h"
#include "base/text.h"

#define MAX_SYMLINKS 40
#define STEP_FLAGS (O_PATH | O_NOFOLLOW | O_CLOEXEC)

struct walk {
	int links_left;
	char refused[NAME_MAX + 1];
};

static int walk_from(int start, char *path, struct walk *walk);

static bool only_root_can_plant(int folder, const struct stat *link)
{
	struct stat status;
	return is_privileged(link->st_uid) ||
	       (fstat(folder, &status) == 0 && is_privileged(status.st_uid) &&
		!(status.st_mode & (S_IWGRP | S_IWOTH)));
}

static int follow(int folder, int link, const struct stat *link_status, struct walk *walk)
{
	if (walk->links_left-- == 0)
		return -ELOOP;
	_cleanup_free_ char *target = calloc(1, PATH_MAX);
	if (!target)
		return -ENOMEM;
	if (readlinkat(link, "", target, PATH_MAX - 1) < 0)
		return -errno;

	_cleanup_close_ int fd = walk_from(folder, target, walk);
	struct stat status;
	if (fd < 0 || only_root_can_plant(folder, link_status) ||
	    (fstat(fd, &status) == 0 && status.st_uid == link_status->st_uid))
		return TAKE_FD(fd);
	return -EXDEV;
}

static int step(int folder, const char *name, struct walk *walk)
{
	int inner = or_errno(openat(folder, name, STEP_FLAGS | O_DIRECTORY));
	if (inner != -ENOTDIR)
		return inner;

	struct stat status;
	_cleanup_close_ int link = openat(folder, name, STEP_FLAGS);
	if (link < 0 || fstat(link, &status) < 0)
		return -errno;
	if (!S_ISLNK(status.st_mode))
		return -ENOTDIR;
	inner = follow(folder, link, &status, walk);
	if (inner == -EXDEV && !walk->refused[0])
		FORMAT(walk->refused, "%s", name);
	return inner;
}

static int walk_from(int start, char *path, struct walk *walk)
{
	int folder = or_errno(openat(start, path[0] == '/' ? "/" : ".", STEP_FLAGS));
	for (char *name; folder >= 0 && (name = strtok_r(NULL, "/", &path));) {
		int inner = step(folder, name, walk);
		close(folder);
		folder = inner;
	}
	return folder;
}

int place_open(struct place *place, const char *path, struct error *error)
{
	char parent[PATH_MAX];
	int length = FORMAT(parent, "%s", path);
	if (length <= 0)
		return fail(error, length ?: -ENOENT, "cannot reach \"%s\"", path);
	while (length > 1 && parent[length - 1] == '/')
		parent[--length] = '\0';

	char *name = strrchr(parent, '/') ? strrchr(parent, '/') + 1 : parent;
	if (FORMAT(place->name, "%s", *name ? name : ".") < 0)
		return fail(error, -ENAMETOOLONG, "cannot reach %s", path);
	*name = '\0';

	struct walk walk = { .links_left = MAX_SYMLINKS };
	place->folder = walk_from(AT_FDCWD, parent, &walk);
	if (place->folder == -EXDEV)
		return refuse(error, -EPERM,
			      "will not reach %s through \"%s\", a symlink that another user made",
			      path, walk.refused);
	return place->folder < 0 ? fail(error, place->folder, "cannot reach %s", path) : 0;
}

void place_close(struct place *place)
{
	close_fd(&place->folder);
}

int open_safely(const char *path, int flags, mode_t mode, struct error *error)
{
	_cleanup_(place_close) struct place place = PLACE_INIT;
	int result = place_open(&place, path, error);
	if (result < 0)
		return result;

	int fd = openat(place.folder, place.name, flags | O_NOFOLLOW | O_CLOEXEC | O_NOCTTY, mode);
	if (fd < 0 && errno == ELOOP)
		return refuse(error, -ELOOP, "will not open %s: it is a symbolic link", path);
	return fd < 0 ? fail_errno(error, "cannot open %s", path) : fd;
}

int open_through_links(const char *path, int flags, mode_t mode, struct error *error)
{
	char current[PATH_MAX], target[PATH_MAX];
	if (FORMAT(current, "%s", path) < 0)
		return fail(error, -ENAMETOOLONG, "cannot open %s", path);
	for (int links = 0;; links++) {
		int fd = open_safely(current, flags, mode, error);
		struct stat link;
		_cleanup_(place_close) struct place place = PLACE_INIT;
		if (fd != -ELOOP || links == MAX_SYMLINKS ||
		    place_open(&place, current, NULL) < 0 ||
		    fstatat(place.folder, place.name, &link, AT_SYMLINK_NOFOLLOW) < 0 ||
		    !only_root_can_plant(place.folder, &link))
			return fd;

		ssize_t length = readlinkat(place.folder, place.name, target, sizeof(target));
		char *name = length > 0 && target[0] == '/' ? current : basename(current);
		if (length <= 0 || format_into(name, current + sizeof(current) - name, "%.*s",
					       (int)length, target) < 0)
			return fd;
	}
}

int open_for_writing(const char *path, struct error *error)
{
	label_next_file(path, S_IFREG);
	int fd = open_safely(path, O_WRONLY | O_CREAT | O_TRUNC, 0600, error);
	label_reset();
	return fd;
}

int change_mode(const struct place *place, mode_t mode)
{
	int result = or_errno(fchmodat(place->folder, place->name, mode, AT_SYMLINK_NOFOLLOW));
	if (result != -EOPNOTSUPP)
		return result;

	/* libc says the same for a symlink and for a missing /proc, which it goes through. */
	struct stat status;
	if (fstatat(place->folder, place->name, &status, AT_SYMLINK_NOFOLLOW) < 0)
		return -errno;
	return S_ISLNK(status.st_mode) ? -ELOOP
				       : or_errno(fchmodat(place->folder, place->name, mode, 0));
}

int change_owner(const struct place *place, uid_t uid, gid_t gid)
{
	bool is_change = (uid != 0 && uid != (uid_t)-1) || (gid != 0 && gid != (gid_t)-1);
	if ((is_change || geteuid() != 0) && !host_has_identities())
		return 0;
	return or_errno(fchownat(place->folder, place->name, uid, gid, AT_SYMLINK_NOFOLLOW));
}
