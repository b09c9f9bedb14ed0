/* The input changes a valid blob and its footer. The hash is made right, to reach the RSA code. */
#include <endian.h>

#include "storage/verity.h"
#include "tests/fuzz/disk.h"

enum {
	HEADER = 256,
	AUTHENTICATION = 320,
	HASHTREE = 216,
	PROPERTY = 40,
	CHAIN = 96,
	KEY = 520,
	AUXILIARY = 1024,
	FOOTER = 64,
	DISK = HEADER + AUTHENTICATION + AUXILIARY + FOOTER,
};

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

struct field {
	uint16_t offset;
	uint32_t value; /* Of a 64-bit field, the low half. */
};

static void put_fields(uint8_t *start, const struct field *fields, size_t count)
{
	for (size_t i = 0; i < count; i++)
		memcpy(start + fields[i].offset, &(uint32_t){ htobe32(fields[i].value) }, 4);
}

#define PUT(start, ...)                                    \
	put_fields(start, (struct field[]){ __VA_ARGS__ }, \
		   ARRAY_SIZE(((struct field[]){ __VA_ARGS__ })))

static void put_valid(uint8_t *disk)
{
	uint8_t *auxiliary = disk + HEADER + AUTHENTICATION;
	PUT(disk, { 0, 0x41564230 }, { 4, 1 }, { 16, AUTHENTICATION }, { 24, AUXILIARY }, { 28, 1 },
	    { 44, 32 }, { 52, 32 }, { 60, 256 }, { 68, AUXILIARY - KEY }, { 76, KEY },
	    { 108, HASHTREE + PROPERTY + CHAIN });
	PUT(auxiliary, { 4, 1 }, { 12, HASHTREE - 16 }, { 16, 1 }, { 24, 4096 }, { 32, 4096 },
	    { 44, 4096 }, { 48, 4096 }, { 72, 0x73686131 }, { 104, 4 }, { 108, 12 }, { 112, 20 });
	PUT(auxiliary + HASHTREE, { 12, PROPERTY - 16 }, { 20, 2 }, { 28, 2 });
	PUT(auxiliary + HASHTREE + PROPERTY, { 4, 4 }, { 12, CHAIN - 16 }, { 16, 1 }, { 20, 2 },
	    { 24, 2 });
	PUT(auxiliary + AUXILIARY - KEY, { 0, 2048 }, { 8, 0x80000000 }, { 260, 1 });
	PUT(disk + DISK - FOOTER, { 0, 0x41564266 }, { 4, 1 }, { 32, DISK - FOOTER });
}

static void use(const struct vbmeta *vbmeta)
{
	struct error error;
	struct descriptor descriptor;
	struct verity_table table;
	vbmeta_check_signature(vbmeta, &error);
	for (size_t cursor = 0; vbmeta_next(vbmeta, &cursor, &descriptor);) {
		digest_of(HASH_SHA1, (struct bytes[]){ descriptor.name, descriptor.value }, 2);
		if (descriptor.kind != DESCRIPTOR_HASHTREE ||
		    verity_table_from_hashtree(&descriptor.hashtree, "/dev/a", &table, &error) < 0)
			continue;
		size_t words = 1;
		for (const char *at = table.parameters; *at; at++)
			words += *at == ' ';
		if (words != 10)
			abort();
	}
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	uint8_t disk[DISK] = {};
	put_valid(disk);
	overlay(disk, sizeof(disk), data, size);
	const struct bytes parts[] = { { disk, HEADER },
				       { disk + HEADER + AUTHENTICATION, AUXILIARY } };
	memcpy(disk + HEADER, digest_of(HASH_SHA256, parts, 2).data, SHA256_SIZE);

	_cleanup_close_ int fd = disk_of(disk, sizeof(disk));
	_cleanup_(vbmeta_free) struct vbmeta vbmeta = {};
	struct error error;
	if (vbmeta_read(fd, VBMETA_BY_FOOTER_OR_AT_START, &vbmeta, &error) == 0)
		use(&vbmeta);
	return 0;
}
