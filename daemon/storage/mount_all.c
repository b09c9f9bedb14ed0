#include "storage/mount_all.h"

#include <sys/sysmacros.h>

#include "base/log.h"
#include "base/text.h"
#include "storage/block.h"
#include "storage/format.h"
#include "storage/fstab_load.h"
#include "storage/mounts.h"
#include "storage/verified.h"
#include "storage/vold.h"

#define FULL_DISK (FSTAB_ENCRYPTABLE | FSTAB_FORCE_ENCRYPT)

void keep_first_failure(const struct fstab_entry *entry, int code, struct error *cause, int *first,
			struct error *error)
{
	if (code >= 0)
		return;
	fstab_blame(entry, code, cause);
	if (*first == 0)
		*first = refuse(error, code, "%s", cause->text);
	else
		log_error("%s", cause->text);
}

static void conclude(struct mount_job *job, enum encryption_outcome outcome)
{
	job->outcome = MAX(job->outcome, outcome);
}

static bool is_for_init(const struct fstab_entry *entry)
{
	return !fstab_has(entry, FSTAB_VOLD_MANAGED | FSTAB_RECOVERY_ONLY) &&
	       !is_one_of(entry->type, "swap emmc mtd");
}

static bool is_in_pass(const struct fstab_entry *entry, enum mount_pass pass)
{
	if (pass == PASS_USERDATA)
		return streq(entry->mount_point, "/data");
	if (fstab_has(entry, FSTAB_FIRST_STAGE) &&
	    (!fstab_has(entry, FSTAB_FORMATTABLE) || is_mount_point(entry->mount_point)))
		return false;
	return pass == PASS_DEFAULT || fstab_has(entry, FSTAB_LATE) == (pass == PASS_LATE);
}

/* Old releases leave /system to mount_all. In newer ones it is mounted, or part of the root. */
static bool is_running_system(const struct fstab_entry *entry)
{
	struct stat root;
	if (!streq(entry->mount_point, "/system"))
		return streq(entry->mount_point, "/");
	return is_mount_point("/system") || in_recovery() ||
	       (stat("/", &root) == 0 && major(root.st_dev) != 0 && exists("/system/bin"));
}

static void protect_running_system(const struct fstab_entry *entry)
{
	struct volume volume;
	bool is_writable = access(entry->mount_point, W_OK) == 0;
	if ((entry->mount_flags & MS_RDONLY) && !is_writable &&
	    volume_find(&volume, entry, 0, NULL) == 0)
		block_set_read_only(volume.device);
}

static bool has_metadata_encryption(const struct fstab_entry *entry)
{
	return entry->key_folder && fstab_has(entry, FSTAB_FILE_ENCRYPTION);
}

static int after_mounting(const struct volume *volume, struct mount_job *job, struct error *error)
{
	const struct fstab_entry *entry = volume->entry;
	if (volume->is_trial) {
		conclude(job, OUTCOME_FILE);
		return unmount_safely(entry->mount_point, error)
			       ?: vold_encrypt(volume, false, error);
	}
	if (fstab_has(entry, FSTAB_FILE_ENCRYPTION)) {
		conclude(job, OUTCOME_FILE);
	} else if (fstab_has(entry, FSTAB_FORCE_ENCRYPT)) {
		conclude(job, OUTCOME_MUST_ENCRYPT);
		return unmount_safely(entry->mount_point, error);
	} else if (fstab_has(entry, FSTAB_ENCRYPTABLE)) {
		conclude(job, OUTCOME_UNENCRYPTED);
	}
	job->mounted(volume, job->context);
	return 0;
}

static bool was_interrupted(const struct fstab_entry *entry)
{
	char marker[PATH_MAX];
	return entry->key_folder && FORMAT(marker, "%s/in_progress", entry->key_folder) >= 0 &&
	       exists(marker);
}

static int format_and_mount(struct volume *volume, size_t count, struct mount_job *job,
			    struct error *error)
{
	bool is_volds = volume->is_trial && streq(volume->entry->mount_point, "/data");
	int result = is_volds ? vold_encrypt(volume, true, error) : format_volume(volume, error);
	if (result < 0 || is_volds) {
		conclude(job, result < 0 ? OUTCOME_MUST_WIPE : OUTCOME_FILE);
		return result;
	}
	return volume_mount(volume, count, error) ?: after_mounting(volume, job, error);
}

/* A device that does not mount may be new, or encrypted. */
static int after_failing(struct volume *volume, size_t count, int code, struct mount_job *job,
			 struct error *error)
{
	const struct fstab_entry *entry = volume->entry;
	if (code == -EBUSY || code == -EACCES || volume->is_verified || !exists(volume->device))
		return code;

	bool is_blank = block_is_blank(volume->device);
	if (fstab_has(entry, FSTAB_FORMATTABLE) && (is_blank || was_interrupted(entry)))
		return format_and_mount(volume, count, job, error);
	if (volume->is_trial) {
		conclude(job, OUTCOME_FILE);
		return vold_mount(volume, error);
	}
	if (!fstab_has(entry, FULL_DISK))
		return code;

	conclude(job, is_blank ? OUTCOME_MUST_WIPE : OUTCOME_MUST_DECRYPT);
	if (is_blank)
		return refuse(error, code, "%s is blank, and not formattable", volume->device);
	return mount_safely("tmpfs", entry->mount_point, "tmpfs",
			    MS_NOATIME | MS_NOSUID | MS_NODEV | MS_NOEXEC,
			    "size=512m,mode=0771,uid=1000,gid=1000", error);
}

static int skip(const struct fstab_entry *entry, struct error *error)
{
	fstab_blame(entry, 0, error);
	log_error("%s; going on without it", error->text);
	return 0;
}

/* `*count` is how many alternatives there are, and becomes how many are dealt with. */
static int mount_entry(const struct fstab_entry *entry, size_t *count, struct verifier *verifier,
		       struct mount_job *job, struct error *error)
{
	struct volume volume;
	if (volume_find(&volume, entry, fstab_has(entry, FSTAB_WAIT) ? DEVICE_PATIENCE : 0, error) <
	    0) {
		/* The next line may name a device that is there. */
		if (*count > 1 && (!fstab_wants_verity(entry) || fstab_wants_verity(entry + 1)))
			*count = 1;
		return skip(entry, error);
	}
	if (verifier_protect(verifier, &volume, error) < 0 ||
	    checkpoint_prepare(&volume, error) < 0)
		return skip(entry, error);

	volume.is_trial = has_metadata_encryption(entry);
	int result = volume_mount(&volume, *count, error);
	result = result == 0 ? after_mounting(&volume, job, error)
			     : after_failing(&volume, *count, result, job, error);
	if (result < 0 && volume.is_verified)
		verity_release(entry, NULL);
	if (result < 0 && fstab_has(entry, FSTAB_NO_FAIL)) {
		fstab_blame(entry, result, error);
		log_warning("%s; it is marked nofail", error->text);
		return 0;
	}
	return result;
}

int mount_all(const struct fstab *fstab, struct mount_job *job, struct error *error)
{
	_cleanup_(verifier_free) struct verifier verifier = { .fstab = fstab };
	int failure = 0;
	for (size_t i = 0, count = 1; i < fstab->count; i += count, count = 1) {
		const struct fstab_entry *entry = &fstab->entries[i];
		bool was_early = i < fstab->device_tree_count && is_mount_point(entry->mount_point);
		if (was_early || !is_for_init(entry) || !is_in_pass(entry, job->pass))
			continue;
		if (is_running_system(entry)) {
			protect_running_system(entry);
			continue;
		}

		struct error cause;
		int result = verifier_prepare(&verifier, entry, &cause);
		keep_first_failure(entry, result, &cause, &failure, error);
		if (result < 0)
			break;
		count = fstab_alternatives(fstab, entry);
		result = mount_entry(entry, &count, &verifier, job, &cause);
		keep_first_failure(entry, result, &cause, &failure, error);
	}
	return failure;
}

/* In the reverse of the order in which they were mounted, whatever the order of the file. */
int unmount_all(const struct fstab *fstab, struct error *error)
{
	_cleanup_(mount_table_free) struct mount_table table = {};
	int failure = mount_table_read(&table);
	if (failure < 0)
		return fail(error, failure, "cannot read " MOUNT_TABLE);

	for (size_t i = table.count; i-- > 0;) {
		const struct fstab_entry *entry = fstab_find(fstab, table.items[i].target);
		if (!entry || streq(entry->mount_point, "/"))
			continue;
		struct error cause;
		int result =
			unmount_safely(entry->mount_point, &cause) ?: verity_release(entry, &cause);
		keep_first_failure(entry, result, &cause, &failure, error);
	}
	return failure;
}
