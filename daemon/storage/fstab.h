/* The fstab of every release, as values. Reading one has no effects. */
#pragma once

#include "base/buffer.h"
#include "base/error.h"
#include "rc/problems.h"

#define MAX_FSTAB_ENTRIES 1024
#define MAX_FSTAB_LINE 4095
#define MAX_EXTRA_DEVICES 7 /* f2fs takes no more. */

enum fstab_flags {
	FSTAB_WAIT = 1 << 0,
	FSTAB_CHECK = 1 << 1,
	FSTAB_NO_FAIL = 1 << 2,
	FSTAB_FORMATTABLE = 1 << 3,
	FSTAB_LATE = 1 << 4,
	FSTAB_FIRST_STAGE = 1 << 5,
	FSTAB_RECOVERY_ONLY = 1 << 6,
	FSTAB_VOLD_MANAGED = 1 << 7,
	FSTAB_SLOT = 1 << 8,
	FSTAB_OTHER_SLOT = 1 << 9,
	FSTAB_LOGICAL = 1 << 10,
	FSTAB_AVB = 1 << 11,
	FSTAB_VERIFY = 1 << 12,
	FSTAB_VERIFY_AT_BOOT = 1 << 13,
	FSTAB_FILE_ENCRYPTION = 1 << 14,
	FSTAB_ENCRYPTABLE = 1 << 15,
	FSTAB_FORCE_ENCRYPT = 1 << 16,
	FSTAB_CHECKPOINT_FS = 1 << 17,
	FSTAB_CHECKPOINT_BLOCK = 1 << 18,
	FSTAB_QUOTA = 1 << 19,
	FSTAB_FS_VERITY = 1 << 20,
	FSTAB_METADATA_CSUM = 1 << 21,
	FSTAB_COMPRESS = 1 << 22,
	FSTAB_DROP_MISSING_LOWER = 1 << 23,
	FSTAB_READ_AHEAD = 1 << 24,
	FSTAB_SWAP_PRIORITY = 1 << 25,
	FSTAB_ZONED = 1 << 26,
};

/* A text that the line does not give is NULL. */
struct fstab_entry {
	struct origin origin;
	char *line; /* Cut up; holds all the constant texts below. */

	char *source; /* With its slot suffix, after fstab_load(). */
	const char *mount_point, *type;
	unsigned long mount_flags;
	char *data;
	unsigned flags;

	const char *vbmeta_partition, *avb_keys, *avb_digest_file, *verity_state_device;
	const char *encryption_options, *key_folder;
	const char *zram_backing_file, *zram_backing_device;
	uint64_t reserved_bytes, zram_bytes, zram_percent, zram_streams, zram_backing_bytes;
	int64_t length; /* If negative, what to leave free at the end. */
	uint64_t read_ahead_kib, swap_priority;

	struct extra_device {
		const char *path;
		bool is_alias;
	} extra_devices[MAX_EXTRA_DEVICES];
	size_t extra_device_count;
};

struct fstab {
	struct fstab_entry *entries;
	size_t count;
	size_t device_tree_count; /* That many come first, and from the device tree. */
};

#define FOR_EACH_MOUNT(entry, fstab)                       \
	for (struct fstab_entry *entry = (fstab)->entries; \
	     entry && entry < (fstab)->entries + (fstab)->count; entry++)

/*
 * Each appends entries and reports all that is wrong. After an error, which is also returned,
 * the table must not be used. The text is cut up in place.
 */
int fstab_add_line(struct fstab *fstab, const char *line, struct origin origin,
		   struct problems *problems);
int fstab_parse(struct fstab *fstab, struct buffer *text, const char *file,
		struct problems *problems);
int fstab_read(struct fstab *fstab, const char *path, struct problems *problems);

void fstab_remove(struct fstab *fstab, size_t index);
void fstab_free(struct fstab *fstab);

struct fstab_entry *fstab_find(const struct fstab *fstab, const char *mount_point);
/* How many lines in a row, from `first` on, have its mount point. */
size_t fstab_alternatives(const struct fstab *fstab, const struct fstab_entry *first);

static inline bool fstab_has(const struct fstab_entry *entry, unsigned any_flag)
{
	return entry->flags & any_flag;
}

static inline bool fstab_wants_avb(const struct fstab_entry *entry)
{
	return fstab_has(entry, FSTAB_AVB) || entry->avb_keys || entry->avb_digest_file;
}

static inline bool fstab_wants_verity(const struct fstab_entry *entry)
{
	return fstab_wants_avb(entry) || fstab_has(entry, FSTAB_VERIFY | FSTAB_VERIFY_AT_BOOT);
}

/* Puts "FILE:LINE: MOUNT_POINT: " before what a callee wrote, and returns `code`. */
int fstab_blame(const struct fstab_entry *entry, int code, struct error *error);
