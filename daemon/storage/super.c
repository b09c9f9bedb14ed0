#include "storage/super.h"

#include <ctype.h>
#include <endian.h>

#include "base/text.h"
#include "storage/block.h"
#include "storage/crypto.h"

#define GEOMETRY_MAGIC 0x616c4467
#define HEADER_MAGIC 0x414c5030
#define GEOMETRY_OFFSET 4096
#define GEOMETRY_ROOM 4096
#define METADATA_OFFSET (GEOMETRY_OFFSET + 2 * GEOMETRY_ROOM)
#define SHORT_HEADER_SIZE 128

enum {
	ATTRIBUTE_READ_ONLY = 1,
	ATTRIBUTE_SLOT_SUFFIXED = 2,
	ATTRIBUTE_UPDATED = 4,
	ATTRIBUTE_DISABLED = 8,
};

enum {
	EXTENT_LINEAR,
	EXTENT_ZERO,
};

#define DEVICE_SLOT_SUFFIXED 1
#define GROUP_SIZE 48

/* As on the disk: little-endian. */
struct raw_geometry {
	uint32_t magic, size;
	uint8_t checksum[SHA256_SIZE];
	uint32_t metadata_room, slot_count, block_size;
} _packed_;

struct raw_table {
	uint32_t offset, count, entry_size;
} _packed_;

struct raw_header {
	uint32_t magic;
	uint16_t major, minor;
	uint32_t size;
	uint8_t checksum[SHA256_SIZE];
	uint32_t tables_size;
	uint8_t tables_checksum[SHA256_SIZE];
	struct raw_table partitions, extents, groups, devices;
	uint8_t flags_and_reserve[128];
} _packed_;

struct raw_partition {
	char name[36];
	uint32_t attributes, first_extent, extent_count, group;
} _packed_;

struct raw_extent {
	uint64_t sectors;
	uint32_t type;
	uint64_t start;
	uint32_t device;
} _packed_;

struct raw_device {
	uint64_t first_sector;
	uint32_t alignment, alignment_offset;
	uint64_t bytes;
	char name[36];
	uint32_t flags;
} _packed_;

struct reader {
	int fd;
	unsigned slot;
	uint64_t metadata_room, slot_count;
	struct raw_header header;
	const uint8_t *tables;
	struct error *error;
};

#define MALFORMED(reader, ...) refuse((reader)->error, -EBADMSG, __VA_ARGS__)

/* `checksum` lies within the structure, and counts as zero. */
static bool has_own_checksum(void *structure, size_t size, uint8_t *checksum)
{
	uint8_t stored[SHA256_SIZE];
	memcpy(stored, checksum, sizeof(stored));
	memset(checksum, 0, sizeof(stored));
	return digest_is(sha256_of(structure, size), (struct bytes){ stored, sizeof(stored) });
}

static int read_geometry(struct reader *reader, uint64_t offset)
{
	struct raw_geometry raw;
	int result = read_exactly_at(reader->fd, &raw, sizeof(raw), offset);
	if (result < 0)
		return fail(reader->error, result, "cannot read the geometry");
	if (le32toh(raw.magic) != GEOMETRY_MAGIC || le32toh(raw.size) != sizeof(raw))
		return MALFORMED(reader, "there is no geometry");
	if (!has_own_checksum(&raw, sizeof(raw), raw.checksum))
		return MALFORMED(reader, "the geometry's checksum is wrong");

	reader->metadata_room = le32toh(raw.metadata_room);
	reader->slot_count = le32toh(raw.slot_count);
	if (reader->metadata_room % SECTOR_SIZE != 0 || reader->slot_count > UINT16_MAX)
		return MALFORMED(reader, "the geometry is impossible");
	if (reader->slot >= reader->slot_count)
		return MALFORMED(reader, "there is no metadata for slot %u", reader->slot);
	return 0;
}

static bool table_fits(const struct raw_header *header, struct raw_table table, size_t entry_size)
{
	return le32toh(table.entry_size) == entry_size &&
	       le32toh(table.offset) + (uint64_t)le32toh(table.count) * entry_size <=
		       le32toh(header->tables_size);
}

static int read_header(struct reader *reader, uint64_t offset)
{
	struct raw_header *header = &reader->header;
	int result = read_exactly_at(reader->fd, header, sizeof(*header), offset);
	if (result < 0)
		return fail(reader->error, result, "cannot read the metadata");
	if (le32toh(header->magic) != HEADER_MAGIC)
		return MALFORMED(reader, "there is no metadata");
	if (le16toh(header->major) != 10 || le16toh(header->minor) > 2)
		return MALFORMED(reader, "metadata version %u.%u is unknown",
				 le16toh(header->major), le16toh(header->minor));

	uint64_t size = le16toh(header->minor) == 2 ? sizeof(*header) : SHORT_HEADER_SIZE;
	if (le32toh(header->size) != size || !has_own_checksum(header, size, header->checksum))
		return MALFORMED(reader, "the header's checksum or size is wrong");
	if (size + le32toh(header->tables_size) > MIN(reader->metadata_room, MAX_SUPER_TABLES))
		return MALFORMED(reader, "the tables are too large");
	if (!table_fits(header, header->partitions, sizeof(struct raw_partition)) ||
	    !table_fits(header, header->extents, sizeof(struct raw_extent)) ||
	    !table_fits(header, header->groups, GROUP_SIZE) ||
	    !table_fits(header, header->devices, sizeof(struct raw_device)))
		return MALFORMED(reader,
				 "a table is out of bounds, or has entries of the wrong size");
	return 0;
}

static const void *table_start(const struct reader *reader, struct raw_table table)
{
	return reader->tables + le32toh(table.offset);
}

/* Names become paths and words of a table, so they are held to a plain alphabet. */
static int copy_name(const struct reader *reader, const char raw[36], bool is_suffixed,
		     char name[SUPER_NAME_SIZE])
{
	const char *suffix = reader->slot == 0 ? "_a" : "_b";
	format_into(name, SUPER_NAME_SIZE, "%.36s%s", raw, is_suffixed ? suffix : "");
	bool is_plain = raw[0] && raw[0] != '.';
	for (const char *at = name; *at; at++)
		is_plain &= isalnum((unsigned char)*at) || strchr("_-.", *at);
	return is_plain ? 0 : MALFORMED(reader, "\"%s\" is not a partition's name", name);
}

static int convert_devices(const struct reader *reader, struct super *super)
{
	const struct raw_device *raw = table_start(reader, reader->header.devices);
	for (size_t i = 0; i < super->device_count; i++, raw++) {
		struct super_device *device = &super->devices[i];
		device->first_sector = le64toh(raw->first_sector);
		device->sectors = le64toh(raw->bytes) / SECTOR_SIZE;
		int result = copy_name(reader, raw->name,
				       le32toh(raw->flags) & DEVICE_SLOT_SUFFIXED, device->name);
		if (result < 0)
			return result;
	}
	if (super->device_count == 0)
		return MALFORMED(reader, "there is no block device");
	uint64_t end = METADATA_OFFSET + 2 * reader->slot_count * reader->metadata_room;
	if (end / SECTOR_SIZE > super->devices[0].first_sector)
		return MALFORMED(reader, "the metadata reaches into the partitions");
	return 0;
}

static bool lies_on_device(const struct super *super, const struct super_extent *extent)
{
	if (extent->device >= super->device_count)
		return false;
	const struct super_device *device = &super->devices[extent->device];
	return extent->start >= device->first_sector && extent->start <= device->sectors &&
	       extent->sectors <= device->sectors - extent->start;
}

static int convert_extents(const struct reader *reader, struct super *super)
{
	const struct raw_extent *raw = table_start(reader, reader->header.extents);
	uint64_t total = 0;
	for (size_t i = 0; i < super->extent_count; i++, raw++) {
		struct super_extent *extent = &super->extents[i];
		*extent = (struct super_extent){ le64toh(raw->sectors),
						 le32toh(raw->type) == EXTENT_ZERO,
						 le32toh(raw->device), le64toh(raw->start) };
		if (le32toh(raw->type) > EXTENT_ZERO || extent->sectors == 0 ||
		    __builtin_add_overflow(total, extent->sectors, &total))
			return MALFORMED(reader, "extent %zu has an impossible type or size", i);
		if (!extent->is_zero && !lies_on_device(super, extent))
			return MALFORMED(reader, "extent %zu lies outside its block device", i);
	}
	return 0;
}

static int convert_partitions(const struct reader *reader, struct super *super)
{
	uint32_t known = ATTRIBUTE_READ_ONLY | ATTRIBUTE_SLOT_SUFFIXED;
	if (le16toh(reader->header.minor) >= 1)
		known |= ATTRIBUTE_UPDATED | ATTRIBUTE_DISABLED;

	const struct raw_partition *raw = table_start(reader, reader->header.partitions);
	for (size_t i = 0; i < super->partition_count; i++, raw++) {
		struct super_partition *partition = &super->partitions[i];
		uint32_t attributes = le32toh(raw->attributes);
		*partition = (struct super_partition){
			.first_extent = le32toh(raw->first_extent),
			.extent_count = le32toh(raw->extent_count),
			.is_read_only = attributes & ATTRIBUTE_READ_ONLY,
			.is_disabled = attributes & ATTRIBUTE_DISABLED,
		};
		int result = copy_name(reader, raw->name, attributes & ATTRIBUTE_SLOT_SUFFIXED,
				       partition->name);
		if (result < 0)
			return result;
		if (attributes & ~known)
			return MALFORMED(reader, "%s has unknown attributes", partition->name);
		if ((uint64_t)partition->first_extent + partition->extent_count >
			    super->extent_count ||
		    le32toh(raw->group) >= le32toh(reader->header.groups.count))
			return MALFORMED(reader, "%s names a missing extent or group",
					 partition->name);
	}
	return 0;
}

static int compare_extents(const void *one, const void *other)
{
	const struct super_extent *a = one, *b = other;
	if (a->device != b->device)
		return a->device < b->device ? -1 : 1;
	return (a->start > b->start) - (a->start < b->start);
}

static int check_overlaps(const struct reader *reader, const struct super *super)
{
	_cleanup_free_ struct super_extent *used = calloc(super->extent_count + 1, sizeof(*used));
	if (!used)
		return fail_memory(reader->error);

	size_t claimed = 0, count = 0;
	for (size_t i = 0; i < super->partition_count; i++) {
		const struct super_partition *partition = &super->partitions[i];
		claimed += partition->extent_count;
		if (claimed > super->extent_count)
			return MALFORMED(reader, "two partitions share an extent");
		for (size_t j = 0; j < partition->extent_count; j++)
			if (!super->extents[partition->first_extent + j].is_zero)
				used[count++] = super->extents[partition->first_extent + j];
	}

	qsort(used, count, sizeof(*used), compare_extents);
	for (size_t i = 1; i < count; i++)
		if (used[i].device == used[i - 1].device &&
		    used[i].start < used[i - 1].start + used[i - 1].sectors)
			return MALFORMED(reader, "two extents overlap");
	return 0;
}

static int convert(const struct reader *reader, struct super *super)
{
	super->partition_count = le32toh(reader->header.partitions.count);
	super->extent_count = le32toh(reader->header.extents.count);
	super->device_count = le32toh(reader->header.devices.count);
	super->partitions = calloc(super->partition_count + 1, sizeof(*super->partitions));
	super->extents = calloc(super->extent_count + 1, sizeof(*super->extents));
	super->devices = calloc(super->device_count + 1, sizeof(*super->devices));
	if (!super->partitions || !super->extents || !super->devices)
		return fail_memory(reader->error);
	return convert_devices(reader, super) ?: convert_extents(reader, super)
	       ?: convert_partitions(reader, super) ?: check_overlaps(reader, super);
}

static int read_copy(struct reader *reader, uint64_t index, struct super *super)
{
	uint64_t offset = METADATA_OFFSET + index * reader->metadata_room;
	int result = read_header(reader, offset);
	if (result < 0)
		return result;

	size_t size = le32toh(reader->header.tables_size);
	_cleanup_free_ uint8_t *tables = malloc(size + 1);
	if (!tables)
		return fail_memory(reader->error);
	result = read_exactly_at(reader->fd, tables, size, offset + le32toh(reader->header.size));
	if (result < 0)
		return fail(reader->error, result, "cannot read the tables");
	if (!digest_is(sha256_of(tables, size),
		       (struct bytes){ reader->header.tables_checksum, SHA256_SIZE }))
		return MALFORMED(reader, "the tables' checksum is wrong");

	reader->tables = tables;
	result = convert(reader, super);
	if (result < 0)
		super_free(super);
	return result;
}

int super_read(int fd, unsigned slot, struct super *super, struct error *error)
{
	*super = (struct super){};
	struct reader reader = { .fd = fd, .slot = slot, .error = error };
	bool needs_backup = read_geometry(&reader, GEOMETRY_OFFSET) < 0;
	int result = needs_backup ? read_geometry(&reader, GEOMETRY_OFFSET + GEOMETRY_ROOM) : 0;
	if (result == 0 && read_copy(&reader, slot, super) < 0) {
		needs_backup = true;
		result = read_copy(&reader, reader.slot_count + slot, super);
	}
	super->is_from_backup = needs_backup;
	return result;
}

void super_free(struct super *super)
{
	free(super->partitions);
	free(super->extents);
	free(super->devices);
	*super = (struct super){};
}
