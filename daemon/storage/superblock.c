#include "storage/superblock.h"

#include <endian.h>
#include <linux/magic.h>

#include "base/files.h"
#include "base/text.h"

#define SUPERBLOCK_OFFSET 1024

/* Byte offsets and bits, from the kernel's Documentation/filesystems/ext4/super.rst. */
enum {
	BLOCKS_LOW = 0x04,
	RESERVED_LOW = 0x08,
	LOG_BLOCK_SIZE = 0x18,
	MAGIC = 0x38,
	STATE = 0x3a,
	RESERVED_GID = 0x52,
	COMPAT = 0x5c,
	INCOMPAT = 0x60,
	RO_COMPAT = 0x64,
	BLOCKS_HIGH = 0x150,
	RESERVED_HIGH = 0x154,
};

#define STATE_VALID 0x1
#define STATE_ERRORS 0x2
#define INCOMPAT_RECOVER 0x4
#define INCOMPAT_64BIT 0x80

static const struct {
	uint32_t offset, bit;
	enum ext_feature feature;
} features[] = {
	{ RO_COMPAT, 0x100, EXT_QUOTA },      { INCOMPAT, 0x10000, EXT_ENCRYPT },
	{ COMPAT, 0x800, EXT_STABLE_INODES }, { RO_COMPAT, 0x8000, EXT_VERITY },
	{ INCOMPAT, 0x20000, EXT_CASEFOLD },  { RO_COMPAT, 0x400, EXT_METADATA_CSUM },
};

static uint32_t le32_at(const uint8_t *bytes, size_t offset)
{
	uint32_t value;
	memcpy(&value, bytes + offset, sizeof(value));
	return le32toh(value);
}

static uint16_t le16_at(const uint8_t *bytes, size_t offset)
{
	return bytes[offset] | bytes[offset + 1] << 8;
}

bool is_ext(const char *type)
{
	return is_one_of(type, "ext2 ext3 ext4");
}

int ext_read_superblock(int fd, struct ext_superblock *superblock)
{
	uint8_t raw[1024];
	int result = read_exactly_at(fd, raw, sizeof(raw), SUPERBLOCK_OFFSET);
	if (result < 0)
		return result;
	if (le16_at(raw, MAGIC) != EXT4_SUPER_MAGIC || le32_at(raw, LOG_BLOCK_SIZE) > 6)
		return -EMEDIUMTYPE;

	*superblock = (struct ext_superblock){
		.blocks = le32_at(raw, BLOCKS_LOW),
		.reserved_blocks = le32_at(raw, RESERVED_LOW),
		.block_size = 1024U << le32_at(raw, LOG_BLOCK_SIZE),
		.reserved_gid = le16_at(raw, RESERVED_GID),
		.is_clean = (le16_at(raw, STATE) & (STATE_VALID | STATE_ERRORS)) == STATE_VALID &&
			    !(le32_at(raw, INCOMPAT) & INCOMPAT_RECOVER),
	};
	if (le32_at(raw, INCOMPAT) & INCOMPAT_64BIT) {
		superblock->blocks |= (uint64_t)le32_at(raw, BLOCKS_HIGH) << 32;
		superblock->reserved_blocks |= (uint64_t)le32_at(raw, RESERVED_HIGH) << 32;
	}
	FOR_EACH(each, features)
		if (le32_at(raw, each->offset) & each->bit)
			superblock->features |= each->feature;
	return 0;
}

int f2fs_find_superblock(int fd)
{
	/* The second copy is one block on, and a block is one page. */
	const uint64_t copies[] = { 0, getpagesize() };
	FOR_EACH(start, copies) {
		uint8_t magic[4];
		int result = read_exactly_at(fd, magic, sizeof(magic), *start + SUPERBLOCK_OFFSET);
		if (result < 0 || le32_at(magic, 0) == F2FS_SUPER_MAGIC)
			return result;
	}
	return -EMEDIUMTYPE;
}

uint64_t filesystem_size(int fd)
{
	struct ext_superblock ext;
	uint64_t bytes;
	if (ext_read_superblock(fd, &ext) == 0)
		return __builtin_mul_overflow(ext.blocks, ext.block_size, &bytes) ? 0 : bytes;

	uint8_t squashfs[48];
	if (read_exactly_at(fd, squashfs, sizeof(squashfs), 0) < 0 ||
	    le32_at(squashfs, 0) != SQUASHFS_MAGIC)
		return 0;
	bytes = le32_at(squashfs, 40) | (uint64_t)le32_at(squashfs, 44) << 32;
	return ALIGN_UP(bytes, 4096);
}
