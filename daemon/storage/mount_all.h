/* Mounting and unmounting all that an fstab lists. */
#pragma once

#include "storage/arguments.h"
#include "storage/volume.h"

#define DEVICE_PATIENCE (20 * SECOND)

/* A later one outweighs an earlier one. */
enum encryption_outcome {
	OUTCOME_UNSUPPORTED,
	OUTCOME_UNENCRYPTED, /* Full-disk encryption is allowed, but not in use. */
	OUTCOME_FILE,
	OUTCOME_MUST_ENCRYPT, /* It is forced; the plain filesystem was unmounted again. */
	OUTCOME_MUST_DECRYPT, /* A tmpfs stands in for it. */
	OUTCOME_MUST_WIPE,
};

struct mount_job {
	enum mount_pass pass;
	/* Is told of each filesystem that init itself mounted and left mounted. */
	void (*mounted)(const struct volume *volume, const void *context);
	const void *context;

	enum encryption_outcome outcome;
};

/* Both go on after a failure. They return the first, and log the others. */
int mount_all(const struct fstab *fstab, struct mount_job *job, struct error *error);
int unmount_all(const struct fstab *fstab, struct error *error);

/* For those who go on likewise: keeps `code` in `*first` and `cause` in `error`, or logs it. */
void keep_first_failure(const struct fstab_entry *entry, int code, struct error *cause, int *first,
			struct error *error);
