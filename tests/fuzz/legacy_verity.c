/* All that the `verify` flag reads: superblocks, the FEC header, the table, the key, the state. */
#include "storage/legacy_state.h"
#include "storage/superblock.h"
#include "tests/fuzz/disk.h"

#define STATE_OFFSET 0x4000
#define TABLE "1 /by-name/a /b 4096 4096 8 8 sha256 00 -"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void read_metadata(const uint8_t *data, size_t size)
{
	uint8_t disk[8192] = "\x01\xb0\x01\xb0",
		key[524] = { 64, [8] = 1, [263] = 0x80, [520] = 3 };
	disk[264] = strlen(TABLE);
	memcpy(disk + 268, TABLE, sizeof(TABLE));
	memcpy(disk + 4096, (uint8_t[]){ 0xfe, 0xec, 0xcf, 0xfe, [8] = 60, [12] = 2 }, 13);
	overlay(disk, sizeof(disk), data, size);
	overlay(disk + 4096, 60, data, size);
	overlay(key, sizeof(key), data, size);

	struct error error;
	struct legacy_metadata metadata;
	struct verity_table table;
	_cleanup_close_ int fd = disk_of(disk, sizeof(disk));
	if (legacy_read(fd, &metadata, &error) < 0)
		return;
	legacy_check_signature(&metadata, (struct bytes){ key, sizeof(key) }, &error);
	legacy_make_table(&metadata, "a", "/dev/a", &table, &error);
}

static void read_superblocks(const uint8_t *data, size_t size)
{
	uint8_t disk[2048] = { [1024 + 0x38] = 0x53, 0xef };
	overlay(disk + 1024, 1024, data, size);
	_cleanup_close_ int fd = disk_of(disk, sizeof(disk));
	filesystem_size(fd);
	f2fs_find_superblock(fd);
}

static void keep_state(const uint8_t *data, size_t size)
{
	uint8_t disk[STATE_OFFSET + 1024] = { [STATE_OFFSET] = 0x54, 0x4c, 0x56, 0x01 };
	overlay(disk + STATE_OFFSET + 4, 1020, data, size);
	_cleanup_close_ int fd = disk_of(disk, sizeof(disk));
	int mode = legacy_stored_mode(fd, "a", (uint8_t[LEGACY_SIGNATURE_SIZE]){}, size % 2);
	if (mode >= 0 && legacy_stored_mode(fd, "a", NULL, false) != mode)
		abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	read_metadata(data, size);
	read_superblocks(data, size);
	keep_state(data, size);
	return 0;
}
