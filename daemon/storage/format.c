#include "storage/format.h"

#include <inttypes.h>

#include "base/log.h"
#include "base/text.h"
#include "storage/block.h"
#include "storage/helpers.h"
#include "storage/tune.h"

/* Full-disk encryption may keep its key in the last bytes of the device. */
#define CRYPTO_FOOTER_SIZE (16 * KiB)

static int format_ext4(const struct volume *volume, uint64_t bytes, struct error *error)
{
	_cleanup_(helper_free) struct helper mkfs = {}, populate = {};
	helper_add_words(&mkfs, "mke2fs -t ext4 -b 4096 -I 512");
	if (fstab_has(volume->entry, FSTAB_METADATA_CSUM))
		helper_add_words(&mkfs, "-O metadata_csum -O 64bit -O extent");
	helper_add(&mkfs, "%s", volume->device);
	helper_add(&mkfs, "%" PRIu64, bytes / 4096);
	int result = helper_run(&mkfs, error);
	if (result < 0 || !helper_exists("e2fsdroid"))
		return result;

	helper_add_words(&populate, "e2fsdroid -e -a");
	helper_add(&populate, "%s", volume->entry->mount_point);
	helper_add(&populate, "%s", volume->device);
	return helper_run(&populate, error);
}

static int format_f2fs(const struct volume *volume, uint64_t bytes, struct error *error)
{
	const struct fstab_entry *entry = volume->entry;
	bool is_androids = helper_exists("make_f2fs");
	int page = getpagesize();

	_cleanup_(helper_free) struct helper mkfs = {};
	helper_add(&mkfs, "%s", is_androids ? "make_f2fs" : "mkfs.f2fs");
	helper_add_words(&mkfs, "-g android -O project_quota,extra_attr");
	if (wants_casefold(entry))
		helper_add_words(&mkfs, "-O casefold -C utf8");
	if (fstab_has(entry, FSTAB_COMPRESS))
		helper_add_words(&mkfs, "-O compression -O extra_attr");
	helper_add(&mkfs, "-w");
	helper_add(&mkfs, "%d", page);
	if (is_androids) {
		helper_add(&mkfs, "-b");
		helper_add(&mkfs, "%d", page);
	}
	if (fstab_has(entry, FSTAB_ZONED))
		helper_add(&mkfs, "-m");
	for (size_t i = 0; i < entry->extra_device_count; i++) {
		const struct extra_device *extra = &entry->extra_devices[i];
		helper_add(&mkfs, "-c");
		helper_add(&mkfs, "%s%s%s", extra->path, extra->is_alias ? "@" : "",
			   extra->is_alias ? basename(extra->path) : "");
	}
	helper_add(&mkfs, "%s", volume->device);

	if (entry->length > 0)
		bytes = entry->length;
	else if (entry->length < 0)
		bytes -= MIN(bytes, (uint64_t)-entry->length);
	if (entry->extra_device_count == 0)
		helper_add(&mkfs, "%" PRIu64, bytes / page);
	return helper_run(&mkfs, error);
}

int format_volume(const struct volume *volume, struct error *error)
{
	const struct fstab_entry *entry = volume->entry;
	if (!is_one_of(entry->type, "ext4 f2fs"))
		return refuse(error, -EOPNOTSUPP,
			      "cannot format %s: only ext4 and f2fs are possible", volume->device);
	uint64_t bytes;
	int result = block_size_of(volume->device, &bytes, error);
	if (result < 0)
		return result;
	if (fstab_has(entry, FSTAB_ENCRYPTABLE | FSTAB_FORCE_ENCRYPT) &&
	    (is_ext(entry->type) || !entry->length))
		bytes -= MIN(bytes, CRYPTO_FOOTER_SIZE);

	log_notice("formatting %s as %s for %s", volume->device, entry->type, entry->mount_point);
	result = (is_ext(entry->type) ? format_ext4 : format_f2fs)(volume, bytes, error);
	return result < 0 ? wrap(error, result, "cannot format %s", volume->device) : 0;
}
