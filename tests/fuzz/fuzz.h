/* What the targets for text and for messages share. */
#pragma once

#include "base/log.h"
#include "base/root.h"
#include "base/text.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* A copy that ends in a NUL. */
static inline char *text_of(const uint8_t *data, size_t size)
{
	char *text = calloc(1, size + 1);
	return size > 0 ? memcpy(text, data, size) : text;
}

static inline int resolve_nothing(const char *path, bool follow, char resolved[PATH_MAX])
{
	(void)path, (void)follow, (void)resolved;
	return -ENOENT;
}

/* No input can then make the code read a file, or fill the terminal. */
static inline void isolate(void)
{
	root_set_resolver(resolve_nothing);
	log_set_level(LOG_EMERG);
}

static inline const char *some_value(const char *name)
{
	return name[0] == 'a' ? "$a value" : "";
}

#define REQUIRE(condition) ((condition) ? (void)0 : __builtin_trap())
