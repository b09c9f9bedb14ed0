/* Reads one area while its writer works on it: no lock, no system call, and no trust in offsets. */
#pragma once

#include "props/layout.h"

struct area {
	struct area_header *header;
	size_t size;
};

bool area_is_valid(const struct area *area);
const struct prop_info *area_find(const struct area *area, const char *name);

typedef void property_visitor(const struct prop_info *property, void *context);
void area_visit(const struct area *area, property_visitor *visit, void *context);

/* The whole value of a long `ro.` property, or NULL for any other. */
const char *long_value(const struct prop_info *property);
/* Copies the value if it is not being rewritten, or its backup if `area` is given. */
bool try_read(const struct area *area, const struct prop_info *property, char value[VALUE_SIZE],
	      uint32_t *serial);
