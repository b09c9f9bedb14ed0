/* Both files of the persistent store. The input is also sealed, to get past the checksums. */
#include "props/journal.h"
#include "tests/fuzz/fuzz.h"

static void require_round_trip(const struct records *records)
{
	_cleanup_(buffer_free) struct buffer message = {};
	_cleanup_(records_free) struct records again = {};
	REQUIRE(records_encode(records, &message) == 0);
	REQUIRE(records_decode(&again, message.data, message.size, true) == 0 &&
		again.bytes == records->bytes);
	FOR_EACH_RECORD(record, records)
		REQUIRE(streq(records_get(&again, record->name), record->value));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct journal_header header = {};
	_cleanup_(records_free) struct records records = {};
	records_decode(&records, data, size, true);
	journal_read((const char *)data, size, &header, &records);

	size_t copy_size = size > 0 ? data[size - 1] % size : 0;
	_cleanup_(buffer_free) struct buffer journal = {};
	_cleanup_free_ char *name = text_of(data + copy_size, size - copy_size);
	header.current = (struct stamp){ .size = copy_size, .checksum = checksum(data, copy_size) };
	journal_add_header(&journal, &header);
	buffer_add(&journal, data, size);
	journal_add_change(&journal, name, size % 2 ? "value" : NULL);
	journal_read(journal.data, journal.size, &header, &records);
	require_round_trip(&records);
	return 0;
}
