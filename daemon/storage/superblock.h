/* What init needs to know of a filesystem before it mounts it. */
#pragma once

#include "base/error.h"

enum ext_feature {
	EXT_QUOTA = 1 << 0,
	EXT_ENCRYPT = 1 << 1,
	EXT_STABLE_INODES = 1 << 2,
	EXT_VERITY = 1 << 3,
	EXT_CASEFOLD = 1 << 4,
	EXT_METADATA_CSUM = 1 << 5,
};

struct ext_superblock {
	uint64_t blocks, reserved_blocks;
	uint32_t block_size;
	uint16_t reserved_gid;
	unsigned features;
	bool is_clean;
};

bool is_ext(const char *type);

/* Both return -EMEDIUMTYPE if the device holds something else. */
int ext_read_superblock(int fd, struct ext_superblock *superblock);
int f2fs_find_superblock(int fd);

/* The size of the ext or squashfs filesystem at the start of a device, or 0. */
uint64_t filesystem_size(int fd);
