#include "storage/fsck.h"

#include "base/log.h"
#include "base/paths.h"
#include "base/text.h"
#include "props/properties.h"
#include "storage/helpers.h"
#include "storage/mounts.h"
#include "storage/superblock.h"

#define FSCK_LOG "/dev/fscklogs/log"
#define PREVENTATIVE_STAMP "/metadata/vold/preventative_fsck"

/* There is none unless a script has made its folder. */
static int open_log(void)
{
	return MAX(open_safely(FSCK_LOG, O_WRONLY | O_CREAT | O_APPEND, 0664, NULL), -1);
}

unsigned fsck_run(const char *device, const char *type, bool is_forced)
{
	_cleanup_(helper_free) struct helper fsck = {};
	if (is_ext(type))
		helper_add_words(&fsck, is_forced ? "e2fsck -f -y" : "e2fsck -y");
	else if (streq(type, "f2fs"))
		helper_add_words(&fsck, is_forced ? "fsck.f2fs -f -c 10000 --debug-cache"
						  : "fsck.f2fs -a -c 10000 --debug-cache");
	else
		return 0;
	helper_add(&fsck, "%s", device);

	struct error error;
	_cleanup_close_ int log = open_log();
	int status = helper_status(&fsck, log, &error);
	if (status == 0)
		return FSCK_RAN;
	/* See fsck(8): 1 and 2 both say that errors were corrected. */
	if (status > 0 && status < 4) {
		log_notice("%s was repaired", device);
		return FSCK_RAN | FSCK_REPAIRED;
	}
	log_warning("cannot check %s: %s", device, error.text);
	return FSCK_FAILED;
}

static bool is_preventative_due(const struct fstab_entry *entry)
{
	if (!streq(entry->mount_point, "/data"))
		return false;
	char last[128];
	const char *wanted = property_get("ro.preventative_fsck");
	read_value(PREVENTATIVE_STAMP, last, sizeof(last));
	if (!*wanted || streq(wanted, last))
		return false;

	struct error error;
	_cleanup_close_ int stamp = open_for_writing(PREVENTATIVE_STAMP, &error);
	if (stamp < 0)
		log_warning("%s", error.text);
	else
		best_effort(write_all(stamp, wanted, strlen(wanted)));
	return true;
}

/* The kernel replays a journal and frees orphans much faster than e2fsck does. */
static unsigned replay_journal(const struct volume *volume)
{
	const struct fstab_entry *entry = volume->entry;
	if (mount_safely(volume->device, entry->mount_point, entry->type,
			 MS_NOATIME | MS_NOEXEC | MS_NOSUID, "errors=remount-ro", NULL) < 0)
		return FSCK_REPLAY_FAILED;

	struct error error;
	int result = unmount_safely(entry->mount_point, &error);
	for (int i = 0; result == -EBUSY && i < 50; i++) {
		sleep_for(100 * MILLISECOND);
		result = unmount_safely(entry->mount_point, &error);
	}
	if (result < 0)
		log_error("%s", error.text);
	return 0;
}

unsigned fsck_if_needed(struct volume *volume, unsigned findings)
{
	const struct fstab_entry *entry = volume->entry;
	bool is_forced = findings & (FSCK_UNCLEAN | FSCK_QUOTA_ENABLED | FSCK_MOUNT_FAILED);
	if (!is_preventative_due(entry) && !is_forced && !fstab_has(entry, FSTAB_CHECK))
		return findings;

	nsec_t start = now();
	if (is_ext(entry->type) && !(findings & FSCK_MOUNT_FAILED))
		findings |= replay_journal(volume);
	findings |=
		fsck_run(volume->device, entry->type, is_forced || (findings & FSCK_REPLAY_FAILED));
	volume->fsck_time += now() - start;
	return findings;
}

void fsck_record(const struct volume *volume, unsigned findings)
{
	_cleanup_close_ int log = open_log();
	if (log >= 0)
		dprintf(log, "fs_stat,%s,0x%x\n", volume->device,
			findings | (is_ext(volume->entry->type) ? FSCK_IS_EXT : 0));
}
