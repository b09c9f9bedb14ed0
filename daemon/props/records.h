/* A set of saved values in memory, in the order first saved, and Android's two formats for it. */
#pragma once

#include "base/buffer.h"
#include "base/hash.h"

struct record {
	char *value;
	UT_hash_handle hh;
	char name[];
};

struct records {
	struct record *first;
	size_t bytes; /* About what they take on disk. */
};

#define FOR_EACH_RECORD(each, records) \
	for (const struct record *each = (records)->first; each; each = each->hh.next)

/* Whether properties of this name are saved. */
bool is_saved_name(const char *name);
/* What a record adds to `bytes`. */
size_t record_size(const char *name, const char *value);

/* A NULL `value` removes the record. */
int records_put(struct records *records, const char *name, const char *value);
const char *records_get(const struct records *records, const char *name);
void records_free(struct records *records);

/* Appends the PersistentProperties message. */
int records_encode(const struct records *records, struct buffer *message);
/* Merges one in. -EBADMSG if it does not decode, or if `strict` and a name is not a saved one. */
int records_decode(struct records *records, const void *message, size_t size, bool strict);

/* Adds the values of a folder with one file for each, unless the name is there already. */
int records_read_legacy(struct records *records, int folder, bool only_trusted);
/* Deletes the files there that say nothing more than `records`. */
void records_remove_legacy(const struct records *records, int folder);
