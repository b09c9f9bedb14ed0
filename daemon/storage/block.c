#include "storage/block.h"

#include <sys/ioctl.h>
#include <sys/mount.h>
#include <sys/sysmacros.h>

#include "base/label.h"
#include "base/log.h"
#include "base/root.h"
#include "base/text.h"

#define CLASS "/sys/class/block/"

int await_path(const char *path, nsec_t patience, struct error *error)
{
	for (nsec_t deadline = now() + patience; !exists(path); sleep_for(10 * MILLISECOND))
		if (now() >= deadline)
			return refuse(error, -ETIMEDOUT, "%s did not appear within %g s", path,
				      to_seconds(patience));
	return 0;
}

int read_device_number(const char *path, dev_t *number)
{
	char text[32], *rest = text;
	uint64_t high, low;
	int result = read_value(path, text, sizeof(text));
	if (result < 0)
		return result;
	if (parse_unsigned(strsep(&rest, ":"), UINT32_MAX, &high) < 0 || !rest ||
	    parse_unsigned(rest, UINT32_MAX, &low) < 0)
		return -EINVAL;
	*number = makedev(high, low);
	return 0;
}

static int ensure_node(const char *path, mode_t type, const char *class, const char *name)
{
	if (exists(path))
		return 0;

	char attribute[PATH_MAX];
	dev_t number = 0;
	FORMAT(attribute, "/sys/class/%s/%s/dev", class, name);
	int result = read_device_number(attribute, &number) ?: make_parents(path, 0755);
	if (result < 0)
		return result;
	label_next_file(path, type);
	result = or_errno(mknod(path, type | 0600, number));
	label_reset();
	return result == -EEXIST ? 0 : result;
}

int block_node(const char *name, char path[PATH_MAX], struct error *error)
{
	format_into(path, PATH_MAX, "/dev/block/%s", name);
	int result = ensure_node(path, S_IFBLK, "block", name);
	return result < 0 ? fail(error, result, "cannot make %s", path) : 0;
}

int open_control_node(const char *name, struct error *error)
{
	char path[PATH_MAX];
	FORMAT(path, "/dev/%s", name);
	int result = ensure_node(path, S_IFCHR, "misc", name);
	if (result == -ENOENT)
		return refuse(error, -ENODEV, "the kernel has no %s; is its module loaded?", name);
	return result < 0 ? fail(error, result, "cannot make %s", path)
			  : block_open(path, O_RDWR, error);
}

int block_open(const char *path, int flags, struct error *error)
{
	int fd = open(path, flags | O_CLOEXEC | O_NOCTTY);
	return fd < 0 ? fail_errno(error, "cannot open %s", path) : fd;
}

int block_size(int fd, uint64_t *bytes)
{
	off_t end = lseek(fd, 0, SEEK_END);
	*bytes = MAX(end, 0);
	return end < 0 ? -errno : 0;
}

int block_size_of(const char *path, uint64_t *bytes, struct error *error)
{
	*bytes = 0;
	_cleanup_close_ int fd = block_open(path, O_RDONLY, error);
	if (fd < 0)
		return fd;
	int result = block_size(fd, bytes);
	return result < 0 ? fail(error, result, "cannot measure %s", path) : 0;
}

int block_write(int fd, const void *data, size_t size, uint64_t offset)
{
	if (lseek(fd, (off_t)offset, SEEK_SET) < 0)
		return -errno;
	return write_all(fd, data, size) ?: or_errno(fsync(fd));
}

bool block_is_blank(const char *path)
{
	uint8_t start[4096];
	_cleanup_close_ int fd = block_open(path, O_RDONLY, NULL);
	return fd >= 0 && read_exactly_at(fd, start, sizeof(start), 0) == 0 &&
	       (start[0] == 0x00 || start[0] == 0xff) &&
	       memcmp(start, start + 1, sizeof(start) - 1) == 0;
}

bool block_is_busy(const char *path)
{
	_cleanup_close_ int fd = block_open(path, O_RDONLY | O_EXCL, NULL);
	return fd == -EBUSY;
}

void block_set_read_only(const char *path)
{
	_cleanup_close_ int fd = block_open(path, O_RDONLY, NULL);
	if (fd >= 0)
		best_effort(ioctl(fd, BLKROSET, &(int){ 1 }));
}

static int real_basename(const char *path, char name[NAME_MAX + 1])
{
	char real[PATH_MAX];
	if (!realpath(path, real))
		return -errno;
	return MIN(format_into(name, NAME_MAX + 1, "%s", basename(real)), 0);
}

int block_name(dev_t number, char name[NAME_MAX + 1])
{
	char link[64];
	FORMAT(link, "/sys/dev/block/%u:%u", major(number), minor(number));
	return real_basename(link, name);
}

bool block_descend(char name[NAME_MAX + 1])
{
	char folder[PATH_MAX];
	_cleanup_(strings_free) struct strings below = {};
	FORMAT(folder, CLASS "%s/slaves", name);
	return root_list(folder, DT_LNK, &below) == 0 && below.count > 0 &&
	       real_basename(below.items[0], name) == 0;
}

void block_to_disk(char name[NAME_MAX + 1])
{
	char path[PATH_MAX];
	FORMAT(path, CLASS "%s/partition", name);
	if (exists(path) && FORMAT(path, CLASS "%s/..", name) >= 0)
		best_effort(real_basename(path, name));
}

void block_set_read_ahead(const char *path, unsigned kib)
{
	char name[NAME_MAX + 1], attribute[PATH_MAX], value[16];
	struct stat status;
	if (stat(path, &status) < 0 || block_name(status.st_rdev, name) < 0)
		return;

	FORMAT(value, "%u", kib);
	do {
		block_to_disk(name);
		FORMAT(attribute, CLASS "%s/queue/read_ahead_kb", name);
		int result = write_value(attribute, value);
		if (result < 0)
			log_warning("cannot write %s: %s", attribute, strerror(-result));
	} while (block_descend(name));
}
