#include "props/journal.h"

#include <endian.h>
#include <zlib.h>

#include "props/layout.h"
#include "props/wire.h"

#define HEADER_WORDS (sizeof(struct journal_header) / sizeof(uint64_t))
#define MAX_CHANGE (WIRE_MAX_STRING + 1 + VALUE_SIZE)

/* Followed by the name and its NUL, then the value and its NUL unless the name is forgotten. */
struct change_header {
	uint32_t size, checksum;
};

/* CRC-32, as in gzip. */
uint32_t checksum(const void *data, size_t size)
{
	return crc32_z(0, data, size);
}

void journal_add_header(struct buffer *journal, const struct journal_header *header)
{
	uint64_t words[JOURNAL_HEADER_SIZE / 8] = { [1] = JOURNAL_VERSION };
	memcpy(words + 2, header, sizeof(*header));
	FOR_EACH(word, words)
		*word = htole64(*word);
	memcpy(words, JOURNAL_MAGIC, sizeof(*words));
	words[2 + HEADER_WORDS] = htole64(checksum(words, sizeof(words) - sizeof(*words)));
	buffer_add(journal, words, sizeof(words));
}

int journal_read_header(const char *journal, size_t size, struct journal_header *header)
{
	uint64_t words[JOURNAL_HEADER_SIZE / 8];
	if (size < sizeof(words) || memcmp(journal, JOURNAL_MAGIC, sizeof(*words)) != 0)
		return -EBADMSG;
	memcpy(words, journal, sizeof(words));
	FOR_EACH(word, words)
		*word = le64toh(*word);
	if (words[2 + HEADER_WORDS] != checksum(journal, sizeof(words) - sizeof(*words)))
		return -EBADMSG;
	memcpy(header, words + 2, sizeof(*header));
	return words[1] == JOURNAL_VERSION ? 0 : -EPROTO;
}

int journal_add_change(struct buffer *changes, const char *name, const char *value)
{
	size_t name_size = strlen(name) + 1, size = name_size + (value ? strlen(value) + 1 : 0);
	char *change = buffer_reserve(changes, sizeof(struct change_header) + size);
	if (!change)
		return -ENOMEM;
	char *text = change + sizeof(struct change_header);
	memcpy(text, name, name_size);
	if (value)
		memcpy(text + name_size, value, size - name_size);

	struct change_header header = { htole32(size), htole32(checksum(text, size)) };
	memcpy(change, &header, sizeof(header));
	changes->size += sizeof(header) + size;
	return 0;
}

/* The size of the text of the change at `change`, or 0 if none is there whole. */
static size_t whole_change(const char *change, size_t left)
{
	struct change_header header;
	if (left <= sizeof(header))
		return 0;
	memcpy(&header, change, sizeof(header));
	const char *text = change + sizeof(header);
	size_t size = le32toh(header.size);
	bool is_whole = size > 0 && size <= MIN(left - sizeof(header), MAX_CHANGE) &&
			text[size - 1] == '\0' && is_saved_name(text) &&
			checksum(text, size) == le32toh(header.checksum);
	return is_whole ? size : 0;
}

int journal_apply_changes(struct records *records, const char *changes, size_t size)
{
	for (size_t at = 0; at < size;) {
		size_t text_size = whole_change(changes + at, size - at);
		if (text_size == 0) {
			at++;
			continue;
		}
		const char *name = changes + at + sizeof(struct change_header);
		size_t name_size = strlen(name) + 1;
		if (records_put(records, name, name_size < text_size ? name + name_size : NULL) < 0)
			return -ENOMEM;
		at += sizeof(struct change_header) + text_size;
	}
	return 0;
}

int journal_read(const char *journal, size_t size, struct journal_header *header,
		 struct records *records)
{
	int result = journal_read_header(journal, size, header);
	if (result < 0)
		return result;
	const char *copy = journal + JOURNAL_HEADER_SIZE;
	size_t left = size - JOURNAL_HEADER_SIZE, copy_size = header->current.size;
	if (header->current.size > left || checksum(copy, copy_size) != header->current.checksum)
		return -EBADMSG;
	return records_decode(records, copy, copy_size, true)
		       ?: journal_apply_changes(records, copy + copy_size, left - copy_size);
}
