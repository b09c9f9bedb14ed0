/* Mounting and unmounting by path, and the kernel's table of mounts. */
#pragma once

#include <sys/mount.h>

#include "base/files.h"

#define MOUNT_TABLE "/proc/self/mountinfo"

/* open(2), mount(2) and umount(2), following only the symlinks that base/paths.h would. */
int open_pinned(const char *path, int flags, struct error *error);
int mount_safely(const char *source, const char *target, const char *type, unsigned long flags,
		 const char *data, struct error *error);
int unmount_safely(const char *target, struct error *error);

struct mount_record {
	dev_t device;
	const char *target, *type, *source;
	bool is_writable; /* The filesystem, whatever this one mount of it allows. */
};

/* Oldest first. */
struct mount_table {
	struct mount_record *items;
	size_t count;
	struct buffer text;
};

int mount_table_read(struct mount_table *table);
void mount_table_free(struct mount_table *table);
/* The number of the block device that a mount is of, or 0. */
dev_t mount_block_device(const struct mount_record *mount);

/* Turns the \040 of the kernel's tables back into bytes, in place. */
char *unescape_octal(char *text);
/* Whether `path` is `folder` or lies below it. */
bool path_is_within(const char *path, const char *folder);
