#include "props/records.h"

#include "base/files.h"
#include "base/host.h"
#include "base/text.h"
#include "props/layout.h"
#include "proto/persistent_properties.pb-c.h"

#define RECORD_OVERHEAD 6

typedef PersistentProperties__PersistentPropertyRecord WireRecord;

bool is_saved_name(const char *name)
{
	return after_prefix(name, "persist.") || after_prefix(name, "next_boot.");
}

size_t record_size(const char *name, const char *value)
{
	return strlen(name) + strlen(value) + RECORD_OVERHEAD;
}

static struct record *find(const struct records *records, const char *name)
{
	struct record *record;
	HASH_FIND_STR(records->first, name, record);
	return record;
}

static void remove_record(struct records *records, struct record *record)
{
	records->bytes -= record_size(record->name, record->value);
	HASH_DEL(records->first, record);
	free(record->value);
	free(record);
}

static struct record *add_record(struct records *records, const char *name)
{
	size_t length = strlen(name);
	struct record *record = calloc(1, sizeof(*record) + length + 1);
	if (!record)
		return NULL;
	HASH_ADD_KEYPTR(hh, records->first, memcpy(record->name, name, length), length, record);
	if (!HASH_ADDED(record)) {
		free(record);
		return NULL;
	}
	records->bytes += length + RECORD_OVERHEAD;
	return record;
}

int records_put(struct records *records, const char *name, const char *value)
{
	struct record *record = find(records, name);
	if (!value) {
		if (record)
			remove_record(records, record);
		return 0;
	}

	_cleanup_free_ char *copy = strdup(value);
	if (!copy || (!record && !(record = add_record(records, name))))
		return -ENOMEM;
	records->bytes += strlen(copy) - strlen(record->value ?: "");
	free(record->value);
	record->value = TAKE_PTR(copy);
	return 0;
}

const char *records_get(const struct records *records, const char *name)
{
	const struct record *record = find(records, name);
	return record ? record->value : NULL;
}

void records_free(struct records *records)
{
	while (records->first)
		remove_record(records, records->first);
}

/* Messages that follow each other merge, so each record is packed as a message of its own. */
int records_encode(const struct records *records, struct buffer *message)
{
	buffer_reserve(message, records->bytes);
	FOR_EACH_RECORD(record, records) {
		WireRecord wire = PERSISTENT_PROPERTIES__PERSISTENT_PROPERTY_RECORD__INIT,
			   *list = &wire;
		PersistentProperties one = PERSISTENT_PROPERTIES__INIT;
		wire.name = (char *)record->name;
		wire.value = record->value;
		one.n_properties = 1;
		one.properties = &list;

		char *end = buffer_reserve(message, persistent_properties__get_packed_size(&one));
		if (end)
			message->size += persistent_properties__pack(&one, (uint8_t *)end);
	}
	return message->failed ? -ENOMEM : 0;
}

static int merge(struct records *records, const PersistentProperties *message, bool strict)
{
	/* Nearly any bytes decode as fields of some later version. */
	if (message->n_properties == 0 && message->base.n_unknown_fields > 0)
		return -EBADMSG;
	for (size_t i = 0; i < message->n_properties; i++)
		if (!message->properties[i]->name ||
		    (strict && !is_saved_name(message->properties[i]->name)))
			return -EBADMSG;
	for (size_t i = 0; i < message->n_properties; i++)
		if (records_put(records, message->properties[i]->name,
				message->properties[i]->value ?: "") < 0)
			return -ENOMEM;
	return 0;
}

int records_decode(struct records *records, const void *message, size_t size, bool strict)
{
	errno = 0;
	PersistentProperties *decoded = persistent_properties__unpack(NULL, size, message);
	if (!decoded)
		return errno == ENOMEM ? -ENOMEM : -EBADMSG;
	int result = merge(records, decoded, strict);
	persistent_properties__free_unpacked(decoded, NULL);
	return result;
}

/* 1 if `name` is a legacy file that init may believe, 0 if not, or a negative errno. */
static int read_legacy_file(int folder, const char *name, bool only_trusted, char value[VALUE_SIZE])
{
	struct stat status;
	if (!after_prefix(name, "persist."))
		return 0;
	if (fstatat(folder, name, &status, AT_SYMLINK_NOFOLLOW) < 0)
		return -errno;
	bool is_trusted =
		is_privileged(status.st_uid) && !(status.st_mode & 077) && status.st_nlink == 1;
	if (!S_ISREG(status.st_mode) || status.st_size >= VALUE_SIZE ||
	    (only_trusted && !is_trusted))
		return 0;

	_cleanup_close_ int fd = openat(folder, name, O_RDONLY | O_NOFOLLOW | O_CLOEXEC);
	ssize_t length = fd < 0 ? -1 : read(fd, value, VALUE_SIZE - 1);
	if (length < 0)
		return -errno;
	value[length] = '\0';
	return 1;
}

int records_read_legacy(struct records *records, int folder, bool only_trusted)
{
	_cleanup_closedir_ DIR *stream = open_folder_at(folder, ".");
	_cleanup_(strings_free) struct strings names = {};
	if (!stream)
		return -errno;
	FOR_EACH_ENTRY(entry, stream)
		if (strings_add(&names, entry->d_name) < 0)
			return -ENOMEM;
	strings_sort(&names);

	for (size_t i = 0; i < names.count; i++) {
		char value[VALUE_SIZE];
		int result = read_legacy_file(folder, names.items[i], only_trusted, value);
		if (result > 0 && !find(records, names.items[i]))
			result = records_put(records, names.items[i], value);
		if (result < 0)
			return result;
	}
	return 0;
}

void records_remove_legacy(const struct records *records, int folder)
{
	_cleanup_closedir_ DIR *stream = open_folder_at(folder, ".");
	if (!stream)
		return;
	FOR_EACH_ENTRY(entry, stream) {
		char value[VALUE_SIZE];
		const char *saved = records_get(records, entry->d_name);
		if (saved && read_legacy_file(folder, entry->d_name, true, value) > 0 &&
		    streq(value, saved))
			unlinkat(folder, entry->d_name, 0);
	}
}
