/* initctl persist ... */
#include "base/files.h"
#include "base/text.h"
#include "ctl/json.h"
#include "ctl/link.h"
#include "ctl/print.h"
#include "props/store.h"
#include "rc/expand.h"

static void add_record(const Control__Reply *reply, void *records)
{
	if (reply->item_case == CONTROL__REPLY__ITEM_PROPERTY)
		must(records_put(records, reply->property->name, reply->property->value));
}

static int fetch_saved(struct records *records)
{
	return ask_init(REQUEST(PERSIST_LIST), 0, add_record, records);
}

static int read_whole(const char *path, size_t limit, struct buffer *contents)
{
	_cleanup_close_ int fd =
		streq(path, "-") ? dup(STDIN_FILENO) : open(path, O_RDONLY | O_CLOEXEC);
	int result = fd < 0 ? -errno : read_all(fd, limit, contents);
	return result < 0 ? complain(OUTCOME_FAILED, "cannot read %s: %s", path, strerror(-result))
			  : 0;
}

static int read_message(const char *path, struct records *records)
{
	_cleanup_(buffer_free) struct buffer message = {};
	int outcome = read_whole(path, MAX_STORE_FILE, &message);
	if (outcome == 0 && records_decode(records, message.data, message.size, true) < 0)
		return complain(OUTCOME_FAILED,
				"%s is not a PersistentProperties message of persist.* values",
				path);
	return outcome;
}

/* A folder has one file for each property, or is a store with the message in it. */
static int read_either(const char *path, struct records *records, bool *is_legacy)
{
	char inner[PATH_MAX];
	_cleanup_close_ int folder = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	FORMAT(inner, "%s/" STORE_FILE, path);
	*is_legacy = folder >= 0 && !exists(inner);
	if (!*is_legacy)
		return read_message(folder >= 0 ? inner : path, records);
	int result = records_read_legacy(records, folder, false);
	return result < 0 ? complain(OUTCOME_FAILED, "cannot read %s: %s", path, strerror(-result))
			  : 0;
}

int command_persist_list(const struct invocation *invocation)
{
	_cleanup_(records_free) struct records records = {};
	const char *path = word_at(invocation, 0);
	int outcome = path ? read_either(path, &records, &(bool){ false }) : fetch_saved(&records);
	if (outcome != OUTCOME_DONE)
		return outcome;

	json_auto_t *object = json_object();
	FOR_EACH_RECORD(record, &records) {
		if (invocation->is_json) {
			json_auto_t *key = MUST_HAVE(json_text(record->name));
			must(json_object_set_new(object, json_string_value(key),
						 json_text(record->value)));
			continue;
		}
		print_in_line(record->name);
		print("=");
		print_in_line(record->value);
		print("\n");
	}
	if (invocation->is_json)
		print_json(TAKE_PTR(object));
	return OUTCOME_DONE;
}

int command_persist_forget(const struct invocation *invocation)
{
	return ask_init(REQUEST(PERSIST_FORGET, .name = word_at(invocation, 0)), 0, NULL, NULL);
}

int command_persist_export(const struct invocation *invocation)
{
	(void)invocation;
	if (isatty(STDOUT_FILENO))
		return complain(OUTCOME_USAGE, "the message is binary; redirect it to a file");
	_cleanup_(records_free) struct records records = {};
	_cleanup_(buffer_free) struct buffer message = {};
	int outcome = fetch_saved(&records);
	must(records_encode(&records, &message));
	if (outcome == OUTCOME_DONE)
		fwrite(message.data, 1, message.size, stdout);
	return outcome;
}

int command_persist_import(const struct invocation *invocation)
{
	_cleanup_(buffer_free) struct buffer message = {};
	return read_whole(word_at(invocation, 0), MAX_STORE_BYTES, &message)
		       ?: ask_init(REQUEST(PERSIST_IMPORT, .has_data = true,
					   .data = { message.size, (uint8_t *)message.data }),
				   0, NULL, NULL);
}

/* Whole or not at all, and never over a file that is there. */
static int write_new_file(const char *path, const void *data, size_t size)
{
	char temporary[PATH_MAX];
	FORMAT(temporary, "%.*s.migrating.XXXXXX", (int)(basename(path) - path), path);
	_cleanup_close_ int fd = or_errno(mkostemp(temporary, O_CLOEXEC));
	int result = fd < 0 ? fd
			    : write_all(fd, data, size) ?: or_errno(fsync(fd))
			    ?: or_errno(renameat2(AT_FDCWD, temporary, AT_FDCWD, path, RENAME_NOREPLACE));
	if (fd >= 0 && result < 0)
		unlink(temporary);
	return result < 0 ? complain(OUTCOME_FAILED, "cannot write %s: %s", path, strerror(-result))
			  : 0;
}

static int write_legacy(const struct records *records, const char *folder)
{
	int result = make_folders(folder, 0700), outcome = OUTCOME_DONE;
	if (result < 0)
		return complain(OUTCOME_FAILED, "cannot make %s: %s", folder, strerror(-result));
	FOR_EACH_RECORD(record, records) {
		char path[PATH_MAX];
		if (!is_property_name(record->name) || !after_prefix(record->name, "persist.") ||
		    FORMAT(path, "%s/%s", folder, record->name) < 0)
			outcome = complain(OUTCOME_FAILED, "the old format cannot hold %s",
					   record->name);
		else
			outcome = write_new_file(path, record->value, strlen(record->value))
					  ?: outcome;
	}
	return outcome;
}

int command_persist_migrate(const struct invocation *invocation)
{
	_cleanup_(records_free) struct records records = {};
	_cleanup_(buffer_free) struct buffer message = {};
	const char *to = word_at(invocation, 1);
	bool is_legacy;
	int outcome = read_either(word_at(invocation, 0), &records, &is_legacy);
	if (outcome != OUTCOME_DONE || !is_legacy)
		return outcome ?: write_legacy(&records, to);

	char inner[PATH_MAX];
	struct stat status;
	FORMAT(inner, "%s/" STORE_FILE, to);
	must(records_encode(&records, &message));
	return write_new_file(stat(to, &status) == 0 && S_ISDIR(status.st_mode) ? inner : to,
			      message.data, message.size);
}
