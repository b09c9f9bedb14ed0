#include "storage/volume.h"

#include "base/label.h"
#include "base/log.h"
#include "base/paths.h"
#include "base/text.h"
#include "storage/block.h"
#include "storage/fsck.h"
#include "storage/mapper.h"
#include "storage/mounts.h"
#include "storage/overlay.h"
#include "storage/source.h"
#include "storage/superblock.h"
#include "storage/tune.h"

int volume_find(struct volume *volume, const struct fstab_entry *entry, nsec_t patience,
		struct error *error)
{
	*volume = (struct volume){ .entry = entry };
	if (fstab_has(entry, FSTAB_LOGICAL) && entry->source[0] != '/')
		return mapper_find(entry->source, volume->device, error);
	return source_find(entry->source, patience, volume->device, error);
}

static int make_mount_point(const char *path, struct error *error)
{
	_cleanup_(place_close) struct place place = PLACE_INIT;
	int result = place_open(&place, path, error);
	if (result < 0)
		return result;

	struct stat status;
	if (fstatat(place.folder, place.name, &status, AT_SYMLINK_NOFOLLOW) == 0 &&
	    !(S_ISLNK(status.st_mode) && unlinkat(place.folder, place.name, 0) == 0))
		return 0;
	label_next_file(path, S_IFDIR);
	result = or_errno(mkdirat(place.folder, place.name, 0755));
	label_reset();
	return result < 0 ? fail(error, result, "cannot make %s", path) : 0;
}

static int mount_once(struct volume *volume, struct error *error)
{
	const struct fstab_entry *entry = volume->entry;
	_cleanup_(buffer_free) struct buffer data = {};
	buffer_add_text(&data, entry->data ?: "");
	if (volume->disables_checkpoints && streq(entry->type, "f2fs"))
		buffer_printf(&data, "%scheckpoint=disable", data.size ? "," : "");
	if (data.failed)
		return fail_memory(error);

	char real[PATH_MAX];
	const char *source =
		volume->device[0] == '/' && realpath(volume->device, real) ? real : volume->device;
	unsigned long flags =
		entry->mount_flags | (volume->is_trial || volume->is_verified ? MS_RDONLY : 0);

	nsec_t start = now();
	int result = streq(entry->type, "overlay")
			     ? overlay_mount(entry, false, error)
			     : mount_safely(source, entry->mount_point, entry->type, flags,
					    data.size ? data.data : NULL, error);
	volume->mount_time = now() - start;
	if (result == 0 && (entry->mount_flags & MS_RDONLY) && source[0] == '/')
		block_set_read_only(source);
	return result;
}

static int check_magic(const struct volume *volume, struct ext_superblock *ext, struct error *error)
{
	_cleanup_close_ int fd = block_open(volume->device, O_RDONLY, error);
	if (fd < 0)
		return fd;
	const char *type = volume->entry->type;
	int result = is_ext(type) ? ext_read_superblock(fd, ext) : f2fs_find_superblock(fd);
	if (result == -EMEDIUMTYPE)
		return refuse(error, result, "%s holds no %s filesystem", volume->device, type);
	return result < 0 ? fail(error, result, "cannot read %s", volume->device) : 0;
}

static int mount_checkable(struct volume *volume, struct error *error)
{
	struct ext_superblock ext = { .is_clean = true };
	int result = check_magic(volume, &ext, error);
	if (result < 0)
		return result;
	/* Neither kind of device can be repaired or tuned. */
	if (volume->is_verified || block_is_busy(volume->device))
		return mount_once(volume, error);

	bool is_tunable = is_ext(volume->entry->type);
	unsigned findings = ext.is_clean ? 0 : FSCK_UNCLEAN;
	if (is_tunable && tune_quota(volume, &ext))
		findings |= FSCK_QUOTA_ENABLED;
	findings = fsck_if_needed(volume, findings);
	if (is_tunable)
		tune_features(volume, &ext);

	result = mount_once(volume, error);
	if (result < 0 && result != -EBUSY && result != -ENODEV) {
		log_warning("%s; checking it and trying again", error->text);
		findings = fsck_if_needed(volume, findings | FSCK_MOUNT_FAILED);
		result = mount_once(volume, error);
	}
	fsck_record(volume, findings);
	return result;
}

static int mount_line(struct volume *volume, struct error *error)
{
	const struct fstab_entry *entry = volume->entry;
	if (fstab_has(entry, FSTAB_READ_AHEAD))
		block_set_read_ahead(volume->device, entry->read_ahead_kib);
	bool is_checkable = (is_ext(entry->type) || streq(entry->type, "f2fs")) &&
			    !(entry->mount_flags & (MS_BIND | MS_REMOUNT));
	return is_checkable ? mount_checkable(volume, error) : mount_once(volume, error);
}

static int mount_alternative(struct volume *volume, const struct fstab_entry *entry,
			     struct error *error)
{
	struct volume other = *volume;
	other.entry = entry;
	int result = 0;
	if (!streq(entry->source, volume->entry->source)) {
		if (volume->is_verified || fstab_wants_verity(entry))
			return refuse(error, -EPERM, "%s would not be verified", entry->source);
		result = volume_find(&other, entry, 0, error);
		other.is_trial = volume->is_trial;
	} else if (fstab_wants_verity(entry) && !fstab_wants_verity(volume->entry)) {
		return refuse(error, -EPERM,
			      "only the first line for a mount point can ask for verity");
	}
	result = result ?: mount_line(&other, error);
	if (result == 0)
		*volume = other;
	return result;
}

int volume_mount(struct volume *volume, size_t count, struct error *error)
{
	const struct fstab_entry *first = volume->entry;
	int result = make_mount_point(first->mount_point, error);
	if (result < 0)
		return result;

	result = mount_line(volume, error);
	for (size_t i = 1; result < 0 && i < count; i++) {
		struct error later;
		int code = mount_alternative(volume, first + i, &later);
		/* A line of the wrong type says the least about what is wrong. */
		if (code == 0 || (result == -EMEDIUMTYPE && code != -EMEDIUMTYPE)) {
			result = code;
			if (code < 0)
				*error = later;
		}
	}
	return result;
}
