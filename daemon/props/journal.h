/*
 * The bytes of the store's side file: a header, a copy of all values, then the changes since.
 * docs/persistent-store.md describes it. Numbers are little-endian.
 */
#pragma once

#include "props/records.h"

#define JOURNAL_MAGIC "rcinitPJ"
#define JOURNAL_VERSION 1

/* Tells a file from one that replaced it, even where the filesystem gives its inode out again. */
struct identity {
	uint64_t inode, birth, generation;
};

/* One version of the main file. */
struct stamp {
	struct identity identity;
	uint64_t modified, size, checksum;
};

struct journal_header {
	struct identity own;
	/* The main file that holds the copy, and the one it replaces, in case that was cut off. */
	struct stamp current, previous;
};

#define JOURNAL_HEADER_SIZE (8 + 8 + sizeof(struct journal_header) + 8)

uint32_t checksum(const void *data, size_t size);

void journal_add_header(struct buffer *journal, const struct journal_header *header);
/* -EBADMSG for damage, -EPROTO for a later version. */
int journal_read_header(const char *journal, size_t size, struct journal_header *header);

/* A NULL `value` forgets the name. */
int journal_add_change(struct buffer *changes, const char *name, const char *value);
/* Applies each change that is whole, and passes over whatever lies between them. */
int journal_apply_changes(struct records *records, const char *changes, size_t size);

/* Header, copy and changes. A damaged copy is -EBADMSG. */
int journal_read(const char *journal, size_t size, struct journal_header *header,
		 struct records *records);
