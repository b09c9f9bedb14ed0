/*
 * Dynamic partitions and verified boot, as mounting sees them. In a build without them, all that
 * a line asks of them is refused.
 */
#pragma once

#include "storage/volume.h"

#define AVB_VERSION "1.3"

/* Maps every partition of this slot. */
int super_map_all(struct error *error);

struct trusted_key {
	const struct fstab_entry *entry;
	struct buffer bytes;
};

/* What is known of one fstab's chain of trust. Set the first two fields and zero the rest. */
struct verifier {
	const struct fstab *fstab;
	bool is_first_stage;

	struct avb *avb; /* The top-level vbmeta and its chains, once read. */
	struct trusted_key *keys;
	size_t key_count;
};

/* Reads the keys that the lines name, before a switch of root hides them. */
void verifier_preload_keys(struct verifier *verifier);
/* Reads the top-level vbmeta if this line needs it. After a failure nothing can be trusted. */
int verifier_prepare(struct verifier *verifier, const struct fstab_entry *entry,
		     struct error *error);
/* Stacks dm-verity on the volume, if its line asks for that. */
int verifier_protect(struct verifier *verifier, struct volume *volume, struct error *error);
void verifier_free(struct verifier *verifier);

/* Removes the line's verity device, if it has one. */
int verity_release(const struct fstab_entry *entry, struct error *error);

/* The numbers are those of `partition.NAME.verified`. */
enum verity_mode {
	VERITY_EIO,
	VERITY_LOGGING,
	VERITY_RESTART,
	VERITY_PANIC,
};

struct verity_state {
	enum verity_mode mode;
	char algorithm[33], root_digest[129];
	bool checks_at_most_once;
};

/* From the live table. -ENXIO if the line has no verity device. */
int verity_describe(const struct fstab_entry *entry, struct verity_state *state,
		    struct error *error);
/* The mode that the bootloader, or a `verify=` line's state device, asks for. */
int verity_wanted_mode(const struct fstab_entry *entry, struct error *error);
