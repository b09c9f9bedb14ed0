/* The input changes valid metadata, whose checksums are then made right again. */
#include <endian.h>

#include "storage/crypto.h"
#include "storage/super.h"
#include "tests/fuzz/disk.h"

#define ROOM 4096
#define WORDS(bytes) ((bytes) / 4)

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void put_words(uint8_t *at, const uint32_t *words, size_t size)
{
	for (size_t i = 0; i < WORDS(size); i++)
		memcpy(at + 4 * i, &(uint32_t){ htole32(words[i]) }, 4);
}

#define PUT(at, ...) put_words(at, (uint32_t[]){ __VA_ARGS__ }, sizeof((uint32_t[]){ __VA_ARGS__ }))

static void seal(uint8_t *checksum, const uint8_t *data, size_t size)
{
	memset(checksum, 0, SHA256_SIZE);
	memcpy(checksum, sha256_of(data, size).data, SHA256_SIZE);
}

/* One partition of two extents, one group and one device. */
static void put_metadata(uint8_t *header)
{
	PUT(header, 0x414c5030, 10, 128);
	PUT(header + 44, 212);
	PUT(header + 80, 0, 1, 52, 52, 2, 24, 100, 1, 48, 148, 1, 64);
	uint8_t *tables = header + 128;
	PUT(tables, 'p');
	PUT(tables + 44, 2);
	PUT(tables + 52, 8, 0, 0, 64, 0, 0, 8, 0, 0, 72);
	PUT(tables + 148, 64, 0, 0, 0, 1 << 20, 0, 's');
}

static void check(const struct super *super)
{
	for (size_t i = 0; i < super->partition_count; i++) {
		const struct super_partition *partition = &super->partitions[i];
		for (size_t j = 0; j < partition->extent_count; j++) {
			const struct super_extent *extent =
				&super->extents[partition->first_extent + j];
			if (!extent->is_zero && extent->start + extent->sectors >
							super->devices[extent->device].sectors)
				abort();
		}
	}
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	uint8_t disk[3 * 4096 + ROOM] = {}, *geometry = disk + 4096, *header = disk + 3 * 4096;
	PUT(geometry, 0x616c4467, 52);
	PUT(geometry + 40, ROOM, 1, 4096);
	put_metadata(header);
	overlay(geometry + 40, 8, data, size);
	if (size > 8)
		overlay(header, ROOM, data + 8, size - 8);

	size_t header_size = header[6] == 2 ? 256 : 128, tables_size = header[44] | header[45] << 8;
	seal(geometry + 8, geometry, 52);
	seal(header + 48, header + header_size, MIN(tables_size, ROOM - header_size));
	seal(header + 12, header, header_size);

	_cleanup_close_ int fd = disk_of(disk, sizeof(disk));
	_cleanup_(super_free) struct super super = {};
	struct error error;
	if (super_read(fd, 0, &super, &error) == 0)
		check(&super);
	return 0;
}
