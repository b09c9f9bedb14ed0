#include "storage/legacy_verity.h"

#include <endian.h>

#include "base/root.h"
#include "base/text.h"
#include "storage/block.h"
#include "storage/superblock.h"

#define METADATA_SIZE 32768
#define MAGIC 0xb001b001
#define MAGIC_DISABLED 0x46464f56
#define FEC_MAGIC 0xfecfecfe
#define FEC_BLOCK_SIZE 4096

/* As on the disk: little-endian. */
struct raw_metadata {
	uint32_t magic, version;
	uint8_t signature[LEGACY_SIGNATURE_SIZE];
	uint32_t table_size;
	char table[MAX_VERITY_PARAMETERS];
} _packed_;

struct raw_fec {
	uint32_t magic, version, size, roots, fec_size;
	uint64_t covered;
	uint8_t checksum[SHA256_SIZE];
} _packed_;

struct raw_key {
	uint32_t words, inverse;
	uint8_t modulus[LEGACY_SIGNATURE_SIZE], r_squared[LEGACY_SIGNATURE_SIZE];
	uint32_t exponent;
} _packed_;

static bool read_fec_at(int fd, uint64_t offset, uint64_t room, struct legacy_metadata *metadata)
{
	struct raw_fec fec;
	if (read_exactly_at(fd, &fec, sizeof(fec), offset) < 0 || le32toh(fec.magic) != FEC_MAGIC ||
	    fec.version != 0 || le32toh(fec.size) != sizeof(fec) || fec.roots == 0 ||
	    le64toh(fec.covered) > room || le32toh(fec.fec_size) > room - le64toh(fec.covered))
		return false;
	metadata->fec_roots = le32toh(fec.roots);
	metadata->fec_offset = le64toh(fec.covered);
	return true;
}

static bool read_fec(int fd, uint64_t size, struct legacy_metadata *metadata)
{
	uint64_t room = size - FEC_BLOCK_SIZE;
	return size >= FEC_BLOCK_SIZE &&
	       (read_fec_at(fd, room, room, metadata) ||
		read_fec_at(fd, size - sizeof(struct raw_fec), room, metadata));
}

static bool read_at(int fd, uint64_t offset, struct raw_metadata *raw)
{
	return read_exactly_at(fd, raw, sizeof(*raw), offset) == 0 &&
	       (le32toh(raw->magic) == MAGIC || le32toh(raw->magic) == MAGIC_DISABLED);
}

int legacy_read(int fd, struct legacy_metadata *metadata, struct error *error)
{
	*metadata = (struct legacy_metadata){};
	uint64_t end;
	int result = block_size(fd, &end);
	if (result < 0)
		return fail(error, result, "cannot measure it");
	if (read_fec(fd, end, metadata))
		end = metadata->fec_offset;

	struct raw_metadata raw;
	if (!(end >= METADATA_SIZE && read_at(fd, end - METADATA_SIZE, &raw)) &&
	    !read_at(fd, filesystem_size(fd), &raw))
		return refuse(error, -EBADMSG, "it has no verity metadata");
	metadata->is_disabled = le32toh(raw.magic) == MAGIC_DISABLED;
	if (metadata->is_disabled)
		return 0;

	if (raw.version != 0 || le32toh(raw.table_size) >= sizeof(raw.table))
		return refuse(error, -EBADMSG, "its verity metadata is malformed");
	metadata->table_size = le32toh(raw.table_size);
	memcpy(metadata->signature, raw.signature, sizeof(raw.signature));
	memcpy(metadata->table, raw.table, metadata->table_size);
	return 0;
}

int legacy_check_signature(const struct legacy_metadata *metadata, struct bytes key,
			   struct error *error)
{
	const struct raw_key *raw = (const void *)key.data;
	if (key.size != sizeof(*raw) || le32toh(raw->words) * 4 != sizeof(raw->modulus))
		return refuse(error, -EKEYREJECTED, LEGACY_KEY_FILE " is missing or is no key");
	uint8_t modulus[sizeof(raw->modulus)];
	for (size_t i = 0; i < sizeof(modulus); i++)
		modulus[i] = raw->modulus[sizeof(modulus) - 1 - i];

	static const enum hash hashes[] = { HASH_SHA256, HASH_SHA1 };
	struct bytes table = { (const uint8_t *)metadata->table, metadata->table_size };
	FOR_EACH(hash, hashes)
		if (rsa_verifies(
			    (struct bytes){ modulus, sizeof(modulus) }, le32toh(raw->exponent),
			    digest_of(*hash, &table, 1),
			    (struct bytes){ metadata->signature, sizeof(metadata->signature) }))
			return 0;
	return refuse(error, -EKEYREJECTED, "the signature of its verity table is wrong");
}

static const char *choose_device(const char *named, const char *partition, const char *device)
{
	const char *suffix = after_prefix(basename(named), partition);
	bool agrees =
		strstr(named, "/by-name/") && suffix && (!*suffix || is_one_of(suffix, "_a _b"));
	return agrees ? device : named;
}

int legacy_make_table(const struct legacy_metadata *metadata, const char *partition,
		      const char *device, struct verity_table *table, struct error *error)
{
	char copy[sizeof(metadata->table)], *rest = memcpy(copy, metadata->table, sizeof(copy));
	const char *words[10];
	FOR_EACH(word, words)
		*word = next_word(&rest);

	*table = (struct verity_table){ .fec_roots = metadata->fec_roots,
					.fec_start = metadata->fec_offset / FEC_BLOCK_SIZE,
					.may_drop_options = true };
	uint64_t block_size, blocks;
	if (!words[9] || next_word(&rest) ||
	    parse_unsigned(words[3], UINT32_MAX, &block_size) < 0 ||
	    parse_unsigned(words[5], UINT64_MAX, &blocks) < 0 ||
	    __builtin_mul_overflow(blocks, block_size / SECTOR_SIZE, &table->sectors) ||
	    FORMAT(table->parameters, "%s %s %s %s %s %s %s %s %s %s", words[0],
		   choose_device(words[1], partition, device),
		   choose_device(words[2], partition, device), words[3], words[4], words[5],
		   words[6], words[7], words[8], words[9]) < 0)
		return refuse(error, -EBADMSG, "its verity table is malformed");
	return 0;
}
