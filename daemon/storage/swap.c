#include "storage/swap.h"

#include <inttypes.h>
#include <sys/file.h>
#include <sys/swap.h>

#include "base/label.h"
#include "base/log.h"
#include "base/paths.h"
#include "base/root.h"
#include "base/text.h"
#include "storage/helpers.h"
#include "storage/loop_device.h"
#include "storage/mount_all.h"
#include "storage/mounts.h"
#include "storage/source.h"

#define DEFAULT_BACKING_FILE "/data/per_boot/zram_swap"

/* The line's own device if that is a zram, else the first. */
static const char *zram_name(const char *device)
{
	return after_prefix(basename(device), "zram") ? basename(device) : "zram0";
}

static int set_attribute(const char *zram, const char *name, const char *value, struct error *error)
{
	char path[PATH_MAX];
	FORMAT(path, "/sys/block/%s/%s", zram, name);
	int result = write_value(path, value);
	return result < 0 ? fail(error, result, "cannot write %s", path) : 0;
}

static int set_number(const char *zram, const char *name, uint64_t number, struct error *error)
{
	char value[24];
	FORMAT(value, "%" PRIu64, number);
	return set_attribute(zram, name, value, error);
}

static int back_with_file(const char *zram, const struct fstab_entry *entry, struct error *error)
{
	const char *path = entry->zram_backing_file ?: DEFAULT_BACKING_FILE;
	label_next_file(path, S_IFREG);
	_cleanup_close_ int file = open_safely(path, O_RDWR | O_CREAT, 0600, error);
	label_reset();
	if (file < 0)
		return file;
	/* The loop device keeps the lock for as long as the file may hold pages. */
	if (flock(file, LOCK_EX | LOCK_NB) < 0 && errno == EWOULDBLOCK)
		return refuse(error, -EBUSY, "%s is in use", path);
	if (ftruncate(file, 0) < 0 || fallocate(file, 0, 0, (off_t)entry->zram_backing_bytes) < 0)
		return fail_errno(error, "cannot allocate %s", path);

	char device[PATH_MAX];
	_cleanup_close_ int loop = loop_device_attach(file, path, true, device, error);
	return loop < 0 ? loop : set_attribute(zram, "backing_dev", device, error);
}

static int set_up_zram(const struct fstab_entry *entry, struct error *error)
{
	const char *zram = zram_name(entry->source);
	int result = 0;
	if (entry->zram_backing_device)
		result = set_attribute(zram, "backing_dev", entry->zram_backing_device, error);
	else if (entry->zram_backing_bytes > 0)
		result = back_with_file(zram, entry, error);
	if (result < 0)
		log_warning("%s has no backing device: %s", zram, error->text);

	/* Newer kernels have one stream for each processor, and no such file. */
	if (entry->zram_streams > 0 &&
	    set_number(zram, "max_comp_streams", entry->zram_streams, error) < 0)
		log_info("%s", error->text);

	uint64_t pages = (uint64_t)sysconf(_SC_PHYS_PAGES) * entry->zram_percent / 100;
	return set_number(zram, "disksize", entry->zram_bytes ?: pages * getpagesize(), error);
}

static int swap_on(const struct fstab_entry *entry, struct error *error)
{
	struct volume volume;
	int result = entry->zram_bytes || entry->zram_percent ? set_up_zram(entry, error) : 0;
	result = result
			 ?: volume_find(&volume, entry,
					fstab_has(entry, FSTAB_WAIT) ? DEVICE_PATIENCE : 0, error);
	/* mkswap would erase the very label or UUID by which the area is found. */
	if (result == 0 && (!source_is_tag(entry->source) || after_prefix(entry->source, "PART")))
		result = run_helper("mkswap", volume.device, error);
	if (result < 0)
		return result;

	int flags =
		fstab_has(entry, FSTAB_SWAP_PRIORITY) ? SWAP_FLAG_PREFER | entry->swap_priority : 0;
	return swapon(volume.device, flags) < 0
		       ? fail_errno(error, "cannot swap to %s", volume.device)
		       : 0;
}

int swap_on_all(const struct fstab *fstab, struct error *error)
{
	int failure = 0;
	FOR_EACH_MOUNT(entry, fstab) {
		struct error cause;
		if (streq(entry->type, "swap"))
			keep_first_failure(entry, swap_on(entry, &cause), &cause, &failure, error);
	}
	return failure;
}

void swap_off_all(void)
{
	_cleanup_(buffer_free) struct buffer text = {};
	if (read_file("/proc/swaps", MiB, &text) < 0)
		return;
	struct lines lines = { .rest = text.data };
	next_line(&lines); /* The heading. */
	for (char *line; (line = next_line(&lines));) {
		const char *area = unescape_octal(next_word(&line));
		if (swapoff(area) < 0)
			log_warning("cannot stop swapping to %s: %s", area, strerror(errno));
	}

	_cleanup_(strings_free) struct strings disks = {};
	root_list("/sys/block", DT_LNK, &disks);
	for (size_t i = 0; i < disks.count; i++)
		if (after_prefix(basename(disks.items[i]), "zram"))
			set_attribute(basename(disks.items[i]), "reset", "1", NULL);
}
