/* The formats that init shares with bionic and every other reader. docs/properties.md has more. */
#pragma once

#include <limits.h>
#include <linux/futex.h>
#include <sys/syscall.h>

#include "base/macros.h"

#define PROPERTY_FOLDER "__properties__"
#define INDEX_FILE "property_info"
#define SERIAL_FILE "properties_serial"

#define VALUE_SIZE 92 /* With the NUL. */
#define AREA_MAGIC 0x504f5250
#define AREA_VERSION 0xfc6ed0ab

/* Offsets within an area count from `data`, and 0 means none. */
struct area_header {
	uint32_t bytes_used;
	uint32_t serial;
	uint32_t magic;
	uint32_t version;
	uint32_t reserved[28];
	char data[];
};

/* One segment of a name. Its siblings form a search tree: shorter names first, then by bytes. */
struct area_node {
	uint32_t length;
	uint32_t property;
	uint32_t left, right;
	uint32_t children;
	char name[];
};

/* The old value lies here, after the root node, while a property is being rewritten. */
#define BACKUP_OFFSET sizeof(struct area_node)

struct prop_info {
	uint32_t serial; /* The value's length in the top byte, over a counter. */
	union {
		char value[VALUE_SIZE];
		struct {
			char long_notice[56];
			uint32_t long_offset; /* From the start of this prop_info. */
		};
	};
	char name[];
};

#define SERIAL_DIRTY 1U
#define SERIAL_LONG (1U << 16)
#define SERIAL_COUNTER 0xffffffU
#define SERIAL_LENGTH(serial) ((serial) >> 24)

/* property_info: a trie that gives each name a context and a type. Offsets count from its start. */
struct index_header {
	uint32_t version, minimum_version, size;
	uint32_t contexts, types; /* Each a count, then the offsets of sorted strings. */
	uint32_t root;
};

struct index_list {
	uint32_t count, offsets;
};

struct index_node {
	uint32_t entry;
	struct index_list children, prefixes, exact;
};

#define INHERIT UINT32_MAX

struct index_entry {
	uint32_t name, length;
	uint32_t context, type;
};

static inline uint32_t load_acquire(const uint32_t *word)
{
	return __atomic_load_n(word, __ATOMIC_ACQUIRE);
}

static inline void store_release(uint32_t *word, uint32_t value)
{
	__atomic_store_n(word, value, __ATOMIC_RELEASE);
}

static inline bool is_read_only_name(const char *name)
{
	return name[0] == 'r' && name[1] == 'o' && name[2] == '.';
}

static inline int compare_segment(const char *segment, size_t length, const struct area_node *node)
{
	if (length != node->length)
		return length < node->length ? -1 : 1;
	return memcmp(segment, node->name, length);
}
