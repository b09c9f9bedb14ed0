/* The metadata of dynamic partitions, at the start of the super partition. */
#pragma once

#include "base/error.h"

#define SUPER_NAME_SIZE (36 + sizeof("_a"))
#define MAX_SUPER_TABLES (16 * MiB)

struct super_partition {
	char name[SUPER_NAME_SIZE];
	uint32_t first_extent, extent_count;
	bool is_read_only, is_disabled;
};

struct super_extent {
	uint64_t sectors;
	bool is_zero;
	uint32_t device; /* These two only if it is not. */
	uint64_t start;
};

struct super_device {
	char name[SUPER_NAME_SIZE];
	uint64_t first_sector, sectors;
};

/* Every index is in range, and no two partitions share a sector. Device 0 is super itself. */
struct super {
	struct super_partition *partitions;
	struct super_extent *extents;
	struct super_device *devices;
	size_t partition_count, extent_count, device_count;
	bool is_from_backup;
};

/* `slot` is 1 for _b, else 0. */
int super_read(int fd, unsigned slot, struct super *super, struct error *error);
void super_free(struct super *super);
