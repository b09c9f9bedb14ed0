#include "base/root.h"

#include "base/text.h"

static root_resolver *resolve;
static void (*observe_trusted)(const char *path);

void root_set_resolver(root_resolver *resolver)
{
	resolve = resolver;
}

bool root_is_offline(void)
{
	return resolve;
}

void root_observe_trusted(void (*observer)(const char *path))
{
	observe_trusted = observer;
}

int root_open(const char *path, int flags)
{
	char resolved[PATH_MAX];
	int result = resolve ? resolve(path, !(flags & O_NOFOLLOW), resolved) : 0;
	if (result < 0)
		return result;
	/* Without O_NONBLOCK, a FIFO in a script's place would stop the boot. */
	return or_errno(open(resolve ? resolved : path, flags | O_CLOEXEC | O_NOCTTY | O_NONBLOCK));
}

static int stat_with(const char *path, int flags, struct stat *status)
{
	char resolved[PATH_MAX];
	int result = resolve ? resolve(path, flags == 0, resolved) : 0;
	return result < 0 ? result
			  : or_errno(fstatat(AT_FDCWD, resolve ? resolved : path, status, flags));
}

int root_stat(const char *path, struct stat *status)
{
	return stat_with(path, 0, status);
}

int root_lstat(const char *path, struct stat *status)
{
	return stat_with(path, AT_SYMLINK_NOFOLLOW, status);
}

bool root_has(const char *path)
{
	struct stat status;
	return root_stat(path, &status) == 0;
}

int root_list(const char *folder, unsigned type, struct strings *paths)
{
	_cleanup_close_ int fd = root_open(folder, O_RDONLY | O_DIRECTORY);
	if (fd < 0)
		return fd;
	_cleanup_closedir_ DIR *stream = fdopendir(fd);
	if (!stream)
		return -errno;
	TAKE_FD(fd);

	const char *slash = ends_with(folder, "/") ? "" : "/";
	FOR_EACH_ENTRY(entry, stream)
		if (entry_type(stream, entry) == type &&
		    strings_take(paths, format_new("%s%s%s", folder, slash, entry->d_name)) < 0)
			return -ENOMEM;
	strings_sort(paths);
	return 0;
}

const char *distrust_reason(mode_t mode)
{
	if (S_ISLNK(mode))
		return "it is a symbolic link";
	if (mode & (S_IWGRP | S_IWOTH))
		return "its group or others may write it (chmod go-w mends that)";
	return NULL;
}

static int read_config(const char *path, bool trusted, struct buffer *contents, struct error *error)
{
	_cleanup_close_ int fd = root_open(path, O_RDONLY | (trusted ? O_NOFOLLOW : 0));
	struct stat status = { .st_mode = S_IFLNK };
	if (fd < 0 && !(fd == -ELOOP && trusted))
		return fail(error, fd, "cannot read %s", path);
	if (fd >= 0 && fstat(fd, &status) < 0)
		return fail_errno(error, "cannot read %s", path);

	const char *reason = trusted ? distrust_reason(status.st_mode) : NULL;
	if (reason && (!resolve || fd < 0))
		return refuse(error, -EPERM, "will not read %s: %s", path, reason);
	if (!S_ISREG(status.st_mode))
		return refuse(error, S_ISDIR(status.st_mode) ? -EISDIR : -EINVAL,
			      "cannot read %s: it is not a regular file", path);

	if (trusted && observe_trusted)
		observe_trusted(path);
	int result = status.st_size > (off_t)MAX_CONFIG_FILE
			     ? -EFBIG
			     : read_all(fd, MAX_CONFIG_FILE, contents);
	if (result == -EFBIG)
		return refuse(error, result,
			      "cannot read %s: it is larger than the limit of %zu MiB", path,
			      MAX_CONFIG_FILE / MiB);
	return result < 0 ? fail(error, result, "cannot read %s", path) : 0;
}

int root_read(const char *path, struct buffer *contents, struct error *error)
{
	return read_config(path, false, contents, error);
}

int root_read_trusted(const char *path, struct buffer *contents, struct error *error)
{
	return read_config(path, true, contents, error);
}

const char *encoding_problem(const char *text, size_t size)
{
	if (size < 2)
		return NULL;
	bool marked = memcmp(text, "\xff\xfe", 2) == 0 || memcmp(text, "\xfe\xff", 2) == 0;
	if (marked || (size >= 4 && ((!text[0] && !text[2]) || (!text[1] && !text[3]))))
		return "the file is in UTF-16; save it as UTF-8";
	const char *carriage_return = memchr(text, '\r', size - 1);
	if (carriage_return && !memchr(text, '\n', size))
		return "its lines end in a lone carriage return; save it with LF or CRLF";
	return NULL;
}

char *next_line(struct lines *lines)
{
	while (lines->rest) {
		char *line = strsep(&lines->rest, "\n");
		line = trim(lines->number++ == 0 ? skip_bom(line) : line);
		if (*line && *line != '#')
			return line;
	}
	return NULL;
}

char *next_word(char **rest)
{
	return strtok_r(NULL, " \t\r\n\v\f", rest);
}
