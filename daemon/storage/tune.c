#include "storage/tune.h"

#include <inttypes.h>
#include <sys/mount.h>

#include "base/log.h"
#include "base/text.h"
#include "props/properties.h"
#include "rc/release.h"
#include "storage/fsck.h"
#include "storage/fscrypt_options.h"
#include "storage/helpers.h"

#define RESERVED_DISK_GID 1065

static bool run_on(const struct volume *volume, const char *command)
{
	struct error error;
	log_info("%s %s", command, volume->device);
	int result = run_helper(command, volume->device, &error);
	if (result < 0)
		log_warning("cannot tune %s: %s", volume->device, error.text);
	return result == 0;
}

static bool is_tunable(const struct fstab_entry *entry)
{
	return streq(entry->type, "ext4") && !(entry->mount_flags & MS_RDONLY);
}

bool tune_quota(const struct volume *volume, const struct ext_superblock *superblock)
{
	bool wanted = fstab_has(volume->entry, FSTAB_QUOTA);
	if (!is_tunable(volume->entry) || wanted == !!(superblock->features & EXT_QUOTA))
		return false;
	if (wanted)
		return run_on(volume, "tune2fs -Oquota -Qusrquota,grpquota,prjquota");
	run_on(volume, "tune2fs -O^quota -Q^usrquota,^grpquota,^prjquota");
	return false;
}

static void tune_reserve(const struct volume *volume, const struct ext_superblock *superblock)
{
	uint64_t blocks = MIN(volume->entry->reserved_bytes / superblock->block_size,
			      superblock->blocks / 50);
	if (blocks == superblock->reserved_blocks && superblock->reserved_gid == RESERVED_DISK_GID)
		return;
	char command[64];
	FORMAT(command, "tune2fs -r %" PRIu64 " -g %d", blocks, RESERVED_DISK_GID);
	run_on(volume, command);
}

bool wants_casefold(const struct fstab_entry *entry)
{
	return streq(entry->mount_point, "/data") &&
	       property_is_true("external_storage.casefold.enabled");
}

static unsigned wanted_features(const struct fstab_entry *entry)
{
	unsigned wanted = wants_casefold(entry) ? EXT_CASEFOLD : 0;
	if (fstab_has(entry, FSTAB_FILE_ENCRYPTION))
		wanted |= EXT_ENCRYPT;
	struct fscrypt_options options;
	if (entry->encryption_options &&
	    fscrypt_parse_options(entry->encryption_options, NEWEST, &options, NULL) == 0 &&
	    fscrypt_needs_stable_inodes(&options))
		wanted |= EXT_STABLE_INODES;
	if (fstab_has(entry, FSTAB_FS_VERITY) ||
	    (is_one_of(entry->mount_point, "/data /metadata") &&
	     property_number("ro.product.first_api_level", 0) >= 30))
		wanted |= EXT_VERITY;
	if (fstab_has(entry, FSTAB_METADATA_CSUM))
		wanted |= EXT_METADATA_CSUM;
	return wanted;
}

void tune_features(const struct volume *volume, const struct ext_superblock *superblock)
{
	static const struct {
		enum ext_feature feature;
		char command[48];
	} steps[] = {
		{ EXT_ENCRYPT, "tune2fs -Oencrypt" },
		{ EXT_STABLE_INODES, "tune2fs -Ostable_inodes" },
		{ EXT_VERITY, "tune2fs -O verity" },
		{ EXT_CASEFOLD, "tune2fs -O casefold -E encoding=utf8" },
	};
	if (!is_tunable(volume->entry))
		return;
	if (volume->entry->reserved_bytes > 0)
		tune_reserve(volume, superblock);

	unsigned missing = wanted_features(volume->entry) & ~superblock->features;
	FOR_EACH(step, steps)
		if (missing & step->feature)
			run_on(volume, step->command);

	/* tune2fs takes this one only on a filesystem just checked, and leaves 64bit to resize2fs.
	 */
	if (missing & EXT_METADATA_CSUM) {
		fsck_run(volume->device, "ext4", true);
		if (run_on(volume, "tune2fs -O metadata_csum,64bit,extent -T now"))
			run_on(volume, "resize2fs -b");
	}
}
