#include "storage/vbmeta.h"

#include <endian.h>

#include "storage/block.h"

#define NEWEST_MINOR 3
#define BLOCK_ALIGNMENT 64
#define LAST_ALGORITHM 6
#define MAX_ROLLBACK_LOCATION 31
#define RSA_EXPONENT 65537

#define FLAG_NO_SLOTS 1
#define FLAG_CHECK_AT_MOST_ONCE 2

/* As on the disk: big-endian. */
struct raw_footer {
	char magic[4];
	uint32_t major, minor;
	uint64_t image_size, offset, size;
	uint8_t reserved[28];
} _packed_;

struct raw_range {
	uint64_t offset, size;
} _packed_;

struct raw_header {
	char magic[4];
	uint32_t major, minor;
	uint64_t authentication_size, auxiliary_size;
	uint32_t algorithm;
	struct raw_range hash, signature, key, key_metadata, descriptors;
	uint64_t rollback_index;
	uint32_t flags, rollback_location;
	char release[48];
	uint8_t reserved[80];
} _packed_;

struct raw_key {
	uint32_t bits, inverse;
} _packed_;

struct raw_descriptor {
	uint64_t tag, size;
} _packed_;

struct raw_property {
	uint64_t name_size, value_size;
} _packed_;

struct raw_hashtree {
	uint32_t version;
	uint64_t image_size, tree_offset, tree_size;
	uint32_t data_block_size, hash_block_size, fec_roots;
	uint64_t fec_offset, fec_size;
	char algorithm[32];
	uint32_t name_size, salt_size, digest_size, flags;
	uint8_t reserved[60];
} _packed_;

struct raw_chain {
	uint32_t rollback_location, name_size, key_size, flags;
	uint8_t reserved[60];
} _packed_;

/* All reading goes through here: it cuts `size` bytes off the front, if there are that many. */
static bool take(struct bytes *rest, uint64_t size, struct bytes *taken)
{
	if (size > rest->size)
		return false;
	if (taken)
		*taken = (struct bytes){ rest->data, size };
	rest->data += size;
	rest->size -= size;
	return true;
}

static const void *take_structure(struct bytes *rest, size_t size)
{
	struct bytes taken;
	return take(rest, size, &taken) ? taken.data : NULL;
}

static bool take_range(struct bytes block, struct raw_range range, struct bytes *taken)
{
	return take(&block, be64toh(range.offset), NULL) &&
	       take(&block, be64toh(range.size), taken);
}

static bool parse_property(struct bytes body, struct descriptor *descriptor)
{
	const struct raw_property *raw = take_structure(&body, sizeof(*raw));
	descriptor->kind = DESCRIPTOR_PROPERTY;
	return raw && take(&body, be64toh(raw->name_size), &descriptor->name) &&
	       take(&body, 1, NULL) && take(&body, be64toh(raw->value_size), &descriptor->value) &&
	       take(&body, 1, NULL);
}

static bool parse_hashtree(struct bytes body, struct descriptor *descriptor)
{
	const struct raw_hashtree *raw = take_structure(&body, sizeof(*raw));
	if (!raw)
		return false;
	struct hashtree *tree = &descriptor->hashtree;
	descriptor->kind = DESCRIPTOR_HASHTREE;
	*tree = (struct hashtree){
		.version = be32toh(raw->version),
		.data_block_size = be32toh(raw->data_block_size),
		.hash_block_size = be32toh(raw->hash_block_size),
		.fec_roots = be32toh(raw->fec_roots),
		.image_size = be64toh(raw->image_size),
		.tree_offset = be64toh(raw->tree_offset),
		.fec_offset = be64toh(raw->fec_offset),
		.fec_size = be64toh(raw->fec_size),
		.checks_at_most_once = be32toh(raw->flags) & FLAG_CHECK_AT_MOST_ONCE,
	};
	memcpy(tree->algorithm, raw->algorithm, sizeof(raw->algorithm));
	return take(&body, be32toh(raw->name_size), &descriptor->name) &&
	       take(&body, be32toh(raw->salt_size), &tree->salt) &&
	       take(&body, be32toh(raw->digest_size), &tree->root_digest);
}

static bool parse_chain(struct bytes body, struct descriptor *descriptor)
{
	const struct raw_chain *raw = take_structure(&body, sizeof(*raw));
	if (!raw || !raw->rollback_location ||
	    be32toh(raw->rollback_location) > MAX_ROLLBACK_LOCATION)
		return false;
	descriptor->kind = DESCRIPTOR_CHAIN;
	descriptor->has_no_slots = be32toh(raw->flags) & FLAG_NO_SLOTS;
	return take(&body, be32toh(raw->name_size), &descriptor->name) &&
	       take(&body, be32toh(raw->key_size), &descriptor->value);
}

bool vbmeta_next(const struct vbmeta *vbmeta, size_t *cursor, struct descriptor *descriptor)
{
	struct bytes rest = vbmeta->descriptors, body;
	const struct raw_descriptor *raw =
		take(&rest, *cursor, NULL) ? take_structure(&rest, sizeof(*raw)) : NULL;
	if (!raw || be64toh(raw->size) % 8 != 0 || !take(&rest, be64toh(raw->size), &body))
		return false;

	*descriptor = (struct descriptor){ .kind = DESCRIPTOR_OTHER };
	uint64_t tag = be64toh(raw->tag);
	if ((tag == DESCRIPTOR_PROPERTY && !parse_property(body, descriptor)) ||
	    (tag == DESCRIPTOR_HASHTREE && !parse_hashtree(body, descriptor)) ||
	    (tag == DESCRIPTOR_CHAIN && !parse_chain(body, descriptor)))
		return false;
	*cursor = vbmeta->descriptors.size - rest.size;
	return true;
}

bool vbmeta_find(const struct vbmeta *vbmeta, enum descriptor_kind kind, const char *name,
		 struct descriptor *descriptor)
{
	for (size_t cursor = 0; vbmeta_next(vbmeta, &cursor, descriptor);)
		if (descriptor->kind == kind && bytes_spell(descriptor->name, name))
			return true;
	return false;
}

static int too_large(struct error *error)
{
	return refuse(error, -EBADMSG, "its vbmeta is larger than the limit of %zu KiB",
		      MAX_VBMETA_SIZE / KiB);
}

static int parse(struct vbmeta *vbmeta, size_t size, struct error *error)
{
	struct bytes rest = { vbmeta->storage, size }, authentication;
	const struct raw_header *header = take_structure(&rest, sizeof(*header));
	if (!header || memcmp(header->magic, "AVB0", 4) != 0)
		return refuse(error, -EBADMSG, "it holds no vbmeta");
	if (be32toh(header->major) != 1 || be32toh(header->minor) > NEWEST_MINOR)
		return refuse(error, -EBADMSG, "it needs AVB %u.%u", be32toh(header->major),
			      be32toh(header->minor));
	if (be64toh(header->authentication_size) + be64toh(header->auxiliary_size) >
	    MAX_VBMETA_SIZE - sizeof(*header))
		return too_large(error);

	vbmeta->algorithm = be32toh(header->algorithm);
	vbmeta->flags = be32toh(header->flags);
	if (be64toh(header->authentication_size | header->auxiliary_size) % BLOCK_ALIGNMENT != 0 ||
	    header->release[sizeof(header->release) - 1] || vbmeta->algorithm > LAST_ALGORITHM ||
	    !take(&rest, be64toh(header->authentication_size), &authentication) ||
	    !take(&rest, be64toh(header->auxiliary_size), &vbmeta->auxiliary) ||
	    !take_range(authentication, header->hash, &vbmeta->hash) ||
	    !take_range(authentication, header->signature, &vbmeta->signature) ||
	    !take_range(vbmeta->auxiliary, header->key, &vbmeta->key) ||
	    !take_range(vbmeta->auxiliary, header->key_metadata, NULL) ||
	    !take_range(vbmeta->auxiliary, header->descriptors, &vbmeta->descriptors))
		return refuse(error, -EBADMSG, "its vbmeta header is malformed");
	vbmeta->whole = (struct bytes){ vbmeta->storage, size - rest.size };

	struct descriptor descriptor;
	for (size_t cursor = 0; cursor < vbmeta->descriptors.size;)
		if (!vbmeta_next(vbmeta, &cursor, &descriptor))
			return refuse(error, -EBADMSG, "the descriptor at %zu is malformed",
				      cursor);
	return 0;
}

static bool read_footer(int fd, uint64_t device_size, uint64_t *offset, uint64_t *size)
{
	struct raw_footer footer;
	if (device_size < sizeof(footer))
		return false;
	uint64_t end = device_size - sizeof(footer);
	if (read_exactly_at(fd, &footer, sizeof(footer), end) < 0 ||
	    memcmp(footer.magic, "AVBf", 4) != 0 || be32toh(footer.major) > 1 ||
	    be64toh(footer.size) > end || be64toh(footer.offset) > end - be64toh(footer.size))
		return false;
	*offset = be64toh(footer.offset);
	*size = be64toh(footer.size);
	return true;
}

int vbmeta_read(int fd, enum vbmeta_place place, struct vbmeta *vbmeta, struct error *error)
{
	*vbmeta = (struct vbmeta){};
	uint64_t device_size;
	int result = block_size(fd, &device_size);
	if (result < 0)
		return fail(error, result, "cannot measure it");

	uint64_t offset = 0, size = MIN(device_size, MAX_VBMETA_SIZE);
	if (place != VBMETA_AT_START && !read_footer(fd, device_size, &offset, &size) &&
	    place == VBMETA_BY_FOOTER)
		return refuse(error, -EBADMSG, "it has no AVB footer");
	if (size > MAX_VBMETA_SIZE)
		return too_large(error);

	vbmeta->storage = malloc(size ?: 1);
	if (!vbmeta->storage)
		return fail_memory(error);
	result = read_exactly_at(fd, vbmeta->storage, size, offset);
	result = result < 0 ? fail(error, result, "cannot read its vbmeta")
			    : parse(vbmeta, size, error);
	if (result < 0)
		vbmeta_free(vbmeta);
	return result;
}

void vbmeta_free(struct vbmeta *vbmeta)
{
	free(vbmeta->storage);
	*vbmeta = (struct vbmeta){};
}

int vbmeta_check_signature(const struct vbmeta *vbmeta, struct error *error)
{
	if (vbmeta->algorithm == 0)
		return refuse(error, -EKEYREJECTED, "its vbmeta is not signed");

	/* 1 to 3 are SHA-256 and 4 to 6 SHA-512, each with RSA of 2048, 4096 and 8192 bits. */
	uint32_t bits = 2048U << (vbmeta->algorithm - 1) % 3;
	const struct bytes signed_parts[] = { { vbmeta->storage, sizeof(struct raw_header) },
					      vbmeta->auxiliary };
	struct digest digest = digest_of(vbmeta->algorithm <= 3 ? HASH_SHA256 : HASH_SHA512,
					 signed_parts, ARRAY_SIZE(signed_parts));
	if (!digest_is(digest, vbmeta->hash))
		return refuse(error, -EKEYREJECTED, "its vbmeta does not match its hash");

	struct bytes rest = vbmeta->key, modulus;
	const struct raw_key *key = take_structure(&rest, sizeof(*key));
	if (!key || be32toh(key->bits) != bits || !take(&rest, bits / 8, &modulus) ||
	    rest.size != bits / 8)
		return refuse(error, -EKEYREJECTED, "its key does not suit its algorithm");
	if (!rsa_verifies(modulus, RSA_EXPONENT, digest, vbmeta->signature))
		return refuse(error, -EKEYREJECTED, "its signature is wrong");
	return 0;
}
