/* One vbmeta blob of Android Verified Boot: where it lies, what it holds, and its signature. */
#pragma once

#include "storage/crypto.h"

#define MAX_VBMETA_SIZE (64 * KiB)

enum vbmeta_flags {
	VBMETA_HASHTREE_DISABLED = 1,
	VBMETA_VERIFICATION_DISABLED = 2,
};

/* Every range in it, and in each of its descriptors, has been checked. */
struct vbmeta {
	uint8_t *storage;
	struct bytes whole, auxiliary, hash, signature, key, descriptors;
	uint32_t algorithm, flags;
};

enum vbmeta_place {
	VBMETA_AT_START,
	VBMETA_BY_FOOTER,
	VBMETA_BY_FOOTER_OR_AT_START,
};

int vbmeta_read(int fd, enum vbmeta_place place, struct vbmeta *vbmeta, struct error *error);
void vbmeta_free(struct vbmeta *vbmeta);
/* Whether the key that it carries signed it. That says nothing about whose key it is. */
int vbmeta_check_signature(const struct vbmeta *vbmeta, struct error *error);

struct hashtree {
	uint32_t version, data_block_size, hash_block_size, fec_roots;
	uint64_t image_size, tree_offset, fec_offset, fec_size;
	char algorithm[33];
	struct bytes salt, root_digest;
	bool checks_at_most_once;
};

enum descriptor_kind {
	DESCRIPTOR_PROPERTY = 0,
	DESCRIPTOR_HASHTREE = 1,
	DESCRIPTOR_CHAIN = 4,
	DESCRIPTOR_OTHER, /* For the bootloader. */
};

struct descriptor {
	enum descriptor_kind kind;
	struct bytes name;  /* Of a property or a partition. */
	struct bytes value; /* A property's, or a chain's key. */
	bool has_no_slots;
	struct hashtree hashtree;
};

/* Steps through the descriptors. `*cursor` starts as 0. */
bool vbmeta_next(const struct vbmeta *vbmeta, size_t *cursor, struct descriptor *descriptor);
bool vbmeta_find(const struct vbmeta *vbmeta, enum descriptor_kind kind, const char *name,
		 struct descriptor *descriptor);
