/* The signed table of the `verify` flag, from before AVB. */
#pragma once

#include "storage/verity.h"

#define LEGACY_KEY_FILE "/verity_key"
#define LEGACY_SIGNATURE_SIZE 256

struct legacy_metadata {
	bool is_disabled; /* By `adb disable-verity`; then the rest is empty. */
	uint8_t signature[LEGACY_SIGNATURE_SIZE];
	char table[MAX_VERITY_PARAMETERS];
	size_t table_size;
	uint32_t fec_roots;
	uint64_t fec_offset;
};

int legacy_read(int fd, struct legacy_metadata *metadata, struct error *error);
/* `key` is the contents of LEGACY_KEY_FILE. */
int legacy_check_signature(const struct legacy_metadata *metadata, struct bytes key,
			   struct error *error);
/* Fills in all but the mode. Where the table names `partition` by name, `device` is used. */
int legacy_make_table(const struct legacy_metadata *metadata, const char *partition,
		      const char *device, struct verity_table *table, struct error *error);
