/* dm-verity devices. */
#pragma once

#include "storage/vbmeta.h"
#include "storage/verified.h"

#define MAX_VERITY_PARAMETERS 2048

struct verity_table {
	uint64_t sectors;
	char parameters[MAX_VERITY_PARAMETERS]; /* The ten that are not optional. */
	uint32_t fec_roots;                     /* 0 for no error correction. */
	uint64_t fec_start;                     /* In blocks. */
	enum verity_mode mode;
	bool checks_at_most_once;
	bool may_drop_options; /* For kernels that know none. */
};

/* Fills in all but the mode. */
int verity_table_from_hashtree(const struct hashtree *tree, const char *device,
			       struct verity_table *table, struct error *error);
/* Stacks the device on the volume. */
int verity_create(struct volume *volume, const struct verity_table *table, struct error *error);
/* The name of the line's partition as signed metadata has it, without the slot. */
void verity_partition_name(const struct fstab_entry *entry, char name[NAME_MAX + 1]);
