/* Reads property_info. Like all that the client library is made of, this needs only libc. */
#pragma once

#include "props/layout.h"

struct index {
	const char *data;
	size_t size;
};

/* Checks the header. Every other offset is checked as it is used. */
bool index_is_valid(const struct index *index);
uint32_t index_context_count(const struct index *index);
/* These return NULL for a number that is out of range. */
const char *index_context_name(const struct index *index, uint32_t context);
const char *index_type_name(const struct index *index, uint32_t type);

struct index_match {
	uint32_t context, type;
};

struct index_match index_lookup(const struct index *index, const char *name);
