#include "storage/legacy_state.h"

#include <endian.h>

#include "base/bootconfig.h"
#include "base/log.h"
#include "base/text.h"
#include "storage/block.h"

#define AREA_OFFSET 0x4000
#define AREA_MAGIC "\x54\x4c\x56\x01"
#define AREA_END "eod 0\n"
#define STATE_MAGIC 0x83c0ae9d
#define MAX_TAG 64
#define LOG_TAIL (64 * KiB)

/* The magic, then records of `TAG LENGTH\n` and that many bytes, then AREA_END. */
struct area {
	char bytes[16 * KiB];
	size_t room, end;
};

struct raw_state {
	uint32_t magic, version, mode;
} _packed_;

/* Steps over the record at `*at`, and returns its data. NULL at the end, or at a broken one. */
static char *next_record(struct area *area, size_t *at, char tag[MAX_TAG], uint64_t *size)
{
	char *start = area->bytes + *at, *newline = memchr(start, '\n', area->room - *at);
	if (!newline || format_into(tag, MAX_TAG, "%.*s", (int)(newline - start), start) < 0)
		return NULL;
	char *length = tag;
	size_t data = newline + 1 - area->bytes;
	if (streq(strsep(&length, " "), "eod") || !length ||
	    parse_unsigned(length, area->room - data, size) < 0)
		return NULL;
	*at = data + *size;
	return newline + 1;
}

static int read_area(int fd, struct area *area)
{
	ssize_t got = pread(fd, area->bytes, sizeof(area->bytes), AREA_OFFSET);
	if (got < (ssize_t)KiB)
		return got < 0 ? -errno : -ENOSPC;
	area->room = got;
	area->end = strlen(AREA_MAGIC);
	if (memcmp(area->bytes, AREA_MAGIC, area->end) != 0) {
		memcpy(area->bytes, AREA_MAGIC AREA_END, sizeof(AREA_MAGIC AREA_END));
		return 0;
	}
	char tag[MAX_TAG];
	for (uint64_t size; next_record(area, &area->end, tag, &size);)
		continue;
	return 0;
}

/* Finds a record, or adds a zeroed one. NULL if there is no room. */
static void *record(struct area *area, const char *kind, const char *name, size_t wanted_size)
{
	char wanted[MAX_TAG], tag[MAX_TAG], *data;
	if (FORMAT(wanted, "%s_%s", kind, name) < 0)
		return NULL;
	uint64_t size;
	for (size_t at = strlen(AREA_MAGIC);
	     at < area->end && (data = next_record(area, &at, tag, &size));)
		if (streq(tag, wanted) && size == wanted_size)
			return data;

	int length = FORMAT(tag, "%s %zu\n", wanted, wanted_size);
	if (length < 0 || length + wanted_size + sizeof(AREA_END) > area->room - area->end)
		return NULL;
	data = stpcpy(area->bytes + area->end, tag);
	memset(data, 0, wanted_size);
	memcpy(data + wanted_size, AREA_END, sizeof(AREA_END));
	area->end += length + wanted_size;
	return data;
}

int legacy_stored_mode(int fd, const char *name, const uint8_t *signature, bool saw_corruption)
{
	struct area area;
	int result = read_area(fd, &area);
	if (result < 0)
		return result;
	struct raw_state *state = record(&area, "verity_state", name, sizeof(*state));
	uint8_t *last = record(&area, "verity_lastsig", name, SHA256_SIZE);
	if (!state || !last)
		return -ENOSPC;

	bool is_valid = le32toh(state->magic) == STATE_MAGIC && le32toh(state->version) == 1 &&
			le32toh(state->mode) <= VERITY_RESTART;
	enum verity_mode mode = is_valid ? le32toh(state->mode) : VERITY_RESTART;
	if (!signature)
		return mode;

	struct digest digest = sha256_of(signature, LEGACY_SIGNATURE_SIZE);
	bool is_new = !digest_is(digest, (struct bytes){ last, SHA256_SIZE });
	if (is_valid && !is_new && !saw_corruption)
		return mode;

	/* A new image cannot be the one that was corrupt. */
	mode = saw_corruption && !(is_valid && is_new) ? VERITY_EIO : VERITY_RESTART;
	*state = (struct raw_state){ htole32(STATE_MAGIC), htole32(1), htole32(mode) };
	memcpy(last, digest.data, SHA256_SIZE);
	return block_write(fd, area.bytes, area.room, AREA_OFFSET) ?: (int)mode;
}

static bool last_boot_saw_corruption(void)
{
	static const char logs[][40] = { "/sys/fs/pstore/console-ramoops-0",
					 "/sys/fs/pstore/console-ramoops", "/proc/last_kmsg" };
	static const char sign[] = "dm-verity device corrupted";
	FOR_EACH(path, logs) {
		_cleanup_(buffer_free) struct buffer log = {};
		if (read_file(*path, 16 * MiB, &log) < 0)
			continue;
		size_t tail = MIN(log.size, LOG_TAIL);
		if (memmem(log.data + log.size - tail, tail, sign, strlen(sign)))
			return true;
	}
	return false;
}

enum verity_mode legacy_mode(const struct fstab_entry *entry, const uint8_t *signature)
{
	char mode[32];
	if (boot_config("veritymode", mode, sizeof(mode)))
		return streq(mode, "enforcing") ? VERITY_RESTART : VERITY_EIO;
	if (!entry->verity_state_device)
		return VERITY_EIO;

	_cleanup_close_ int fd =
		block_open(entry->verity_state_device, signature ? O_RDWR : O_RDONLY, NULL);
	int result = fd < 0 ? fd
			    : legacy_stored_mode(fd, basename(entry->mount_point), signature,
						 signature && last_boot_saw_corruption());
	if (result >= 0)
		return result;
	log_warning("cannot keep the verity state on %s: %s", entry->verity_state_device,
		    strerror(-result));
	return VERITY_EIO;
}
