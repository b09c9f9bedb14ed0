#include "storage/unmount.h"

#include <signal.h>
#include <sys/ioctl.h>
#include <sys/sysmacros.h>

#include "base/log.h"
#include "base/text.h"
#include "storage/block.h"
#include "storage/fsck.h"
#include "storage/mounts.h"
#include "storage/swap.h"

#define RETRY_PAUSE (100 * MILLISECOND)
#define DYING_PATIENCE (3 * SECOND)
/* The same request for ext4 and f2fs; with 0, both flush first. */
#define FS_SHUTDOWN _IOR('X', 125, uint32_t)

static bool is_writable_disk(const struct mount_record *mount)
{
	return mount->is_writable && mount_block_device(mount) != 0;
}

/* What fsck, and this very code, still need. */
static bool is_needed(const struct mount_record *mount)
{
	static const char trees[][16] = { "/dev", "/proc", "/sys", "/apex", "/linkerconfig" };
	FOR_EACH(tree, trees)
		if (path_is_within(mount->target, *tree) && !is_writable_disk(mount))
			return true;
	return is_one_of(mount->target, "/ /system /vendor /oem /usr");
}

/* This reaches the filesystem itself, so it also cleans one that another namespace holds on to. */
static int make_read_only(const struct mount_record *record)
{
	struct stat status;
	bool is_covered = stat(record->target, &status) == 0 && major(record->device) != 0 &&
			  status.st_dev != record->device;
	if (is_covered)
		return -EBUSY;
	return or_errno(mount(NULL, record->target, NULL, MS_REMOUNT | MS_RDONLY, NULL));
}

/* One pass, newest first. Returns how many disks are still writable. */
static size_t sweep(bool is_last_resort)
{
	_cleanup_(mount_table_free) struct mount_table table = {};
	struct stat root = {};
	size_t left = 0;
	best_effort(stat("/", &root));
	mount_table_read(&table);
	for (size_t i = table.count; i-- > 0;) {
		const struct mount_record *mount = &table.items[i];
		if (is_needed(mount) && !is_last_resort)
			continue;
		int result = is_writable_disk(mount) ? make_read_only(mount) : 0;
		/* A writer in another namespace would let it go from this table, still writable. */
		bool must_stay_in_sight = result == -EBUSY && mount->device != root.st_dev;
		if (!is_needed(mount) && !must_stay_in_sight)
			best_effort(umount2(mount->target,
					    UMOUNT_NOFOLLOW | (is_last_resort ? MNT_FORCE : 0)));
		left += result < 0;
	}
	return left;
}

static bool sweep_until(nsec_t deadline, bool is_last_resort)
{
	/* The second pass is free: unmounting one thing often releases another. */
	for (int pass = 0; sweep(is_last_resort) > 0; pass++) {
		if (pass > 0 && now() >= deadline)
			return false;
		sleep_for(pass > 0 ? RETRY_PAUSE : 0);
	}
	return true;
}

static void check_unmounted(const struct mount_table *before)
{
	_cleanup_(strings_free) struct strings checked = {};
	for (size_t i = 0; i < before->count; i++) {
		const struct mount_record *mount = &before->items[i];
		if (!is_writable_disk(mount) || !exists(mount->source) ||
		    block_is_busy(mount->source) || strings_contain(&checked, mount->source))
			continue;
		strings_add(&checked, mount->source);
		log_notice("checking %s", mount->source);
		fsck_run(mount->source, mount->type, false);
	}
}

static void stop_what_is_left(void)
{
	_cleanup_(mount_table_free) struct mount_table table = {};
	mount_table_read(&table);
	for (size_t i = table.count; i-- > 0;) {
		const struct mount_record *mount = &table.items[i];
		if (!is_writable_disk(mount))
			continue;
		log_error("%s is still in use, and may need a check", mount->target);
		if (!streq(mount->target, "/data") || !is_one_of(mount->type, "ext4 f2fs"))
			continue;
		_cleanup_close_ int fd = open(mount->target, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
		best_effort(ioctl(fd, FS_SHUTDOWN, &(uint32_t){ 0 }));
	}
}

void unmount_for_shutdown(nsec_t deadline, bool checks)
{
	_cleanup_(mount_table_free) struct mount_table before = {};
	best_effort(chdir("/"));
	sync();
	swap_off_all();
	mount_table_read(&before);
	sweep_until(deadline, false);
	if (checks)
		check_unmounted(&before);

	kill(-1, SIGKILL);
	bool is_clean = sweep_until(now() + DYING_PATIENCE, true);
	sync();
	if (!is_clean)
		stop_what_is_left();
}

static int unmount_userdata_once(dev_t device, struct error *error)
{
	_cleanup_(mount_table_free) struct mount_table table = {};
	int failure = mount_table_read(&table);
	if (failure < 0)
		return fail(error, failure, "cannot read " MOUNT_TABLE);
	for (size_t i = table.count; i-- > 0;) {
		const struct mount_record *mount = &table.items[i];
		if (mount->device != device && !path_is_within(mount->target, "/data"))
			continue;
		/* EINVAL: it went with a mount that propagates to it. */
		if (umount2(mount->target, UMOUNT_NOFOLLOW) < 0 && errno != EINVAL &&
		    errno != ENOENT)
			failure = fail_errno(error, "cannot unmount %s", mount->target);
	}
	return failure;
}

int unmount_userdata(nsec_t deadline, struct error *error)
{
	struct stat status;
	if (!is_mount_point("/data") || stat("/data", &status) < 0)
		return 0;
	int result;
	while ((result = unmount_userdata_once(status.st_dev, error)) == -EBUSY && now() < deadline)
		sleep_for(RETRY_PAUSE);
	return result;
}
