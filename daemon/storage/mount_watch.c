#include "storage/mount_watch.h"

#include <linux/major.h>
#include <sys/sysmacros.h>

#include "base/log.h"
#include "base/loop.h"
#include "base/text.h"
#include "props/properties.h"
#include "storage/block.h"
#include "storage/mounts.h"

/* A property is never deleted, so without a limit passing mounts would use up the room. */
#define MAX_MOUNT_POINTS 256

struct mount_point {
	char *suffix;
	dev_t published, present;
};

static struct {
	struct watch watch;
	struct mount_point *points;
	size_t count;
	bool has_overflowed;
} mounts;

static bool is_of_interest(const struct mount_record *mount, dev_t device)
{
	struct statx status;
	return device != 0 && major(device) != LOOP_MAJOR && !strstr(mount->target, "/emulated") &&
	       !path_is_within(mount->target, "/apex") &&
	       statx(AT_FDCWD, mount->target, AT_STATX_DONT_SYNC | AT_NO_AUTOMOUNT, STATX_TYPE,
		     &status) == 0 &&
	       S_ISDIR(status.stx_mode);
}

static struct mount_point *find_point(const char *target)
{
	_cleanup_free_ char *suffix = strdup(streq(target, "/") ? "/root" : target);
	if (!suffix)
		return NULL;
	for (char *slash = suffix; (slash = strchr(slash, '/'));)
		*slash = '.';
	for (size_t i = 0; i < mounts.count; i++)
		if (streq(mounts.points[i].suffix, suffix))
			return &mounts.points[i];

	char name[256];
	if (FORMAT(name, "dev.mnt.rootdisk%s", suffix) < 0 ||
	    property_check(name, "", by_init("mounts"), NULL) < 0)
		return NULL;
	if (mounts.count == MAX_MOUNT_POINTS) {
		if (!mounts.has_overflowed)
			log_warning("%s gets no dev.mnt.* properties: the limit is %d mount points",
				    target, MAX_MOUNT_POINTS);
		mounts.has_overflowed = true;
		return NULL;
	}
	struct mount_point *point = ARRAY_APPEND(mounts.points, mounts.count);
	if (point)
		point->suffix = TAKE_PTR(suffix);
	return point;
}

static void publish_one(const char *kind, const struct mount_point *point, const char *device)
{
	char name[256];
	if (FORMAT(name, "dev.mnt.%s%s", kind, point->suffix) >= 0 &&
	    !streq(property_get(name), device))
		property_publish(name, "%s", device);
}

static void publish(const struct mount_point *point)
{
	char name[NAME_MAX + 1] = "";
	bool is_mounted = point->present != 0 && block_name(point->present, name) == 0;
	publish_one("dev", point, name);
	while (is_mounted && block_descend(name))
		continue;
	publish_one("blk", point, name);
	if (is_mounted)
		block_to_disk(name);
	publish_one("rootdisk", point, name);
}

static void rescan(struct watch *watch)
{
	(void)watch;
	_cleanup_(mount_table_free) struct mount_table table = {};
	int result = mount_table_read(&table);
	if (result < 0) {
		log_warning("cannot read " MOUNT_TABLE ": %s", strerror(-result));
		return;
	}

	for (size_t i = 0; i < mounts.count; i++)
		mounts.points[i].present = 0;
	for (size_t i = 0; i < table.count; i++) {
		const struct mount_record *mount = &table.items[i];
		dev_t device = mount_block_device(mount);
		struct mount_point *point =
			is_of_interest(mount, device) ? find_point(mount->target) : NULL;
		if (point)
			point->present = device;
	}
	for (size_t i = 0; i < mounts.count; i++) {
		struct mount_point *point = &mounts.points[i];
		if (point->present != point->published)
			publish(point);
		point->published = point->present;
	}
}

int mount_watch_start(struct error *error)
{
	watch_close(&mounts.watch);
	_cleanup_close_ int fd = open(MOUNT_TABLE, O_RDONLY | O_CLOEXEC);
	if (fd < 0)
		return fail_errno(error, "cannot watch " MOUNT_TABLE);

	/*
	 * libevent cannot ask for POLLPRI. But the file is always readable and each change wakes
	 * its waiters, so an edge-triggered watch fires once now and then once for each change.
	 */
	if (watch_start(&mounts.watch, fd, EV_READ | EV_ET, rescan) < 0)
		return fail_memory(error);
	TAKE_FD(fd);
	return 0;
}
