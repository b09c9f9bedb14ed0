/* ${property} expansion. */
#pragma once

#include "base/buffer.h"
#include "base/error.h"

#define MAX_EXPANDED (1 * MiB)

/* A property's value, or "" if it is unset. */
typedef const char *property_getter(const char *name);

/* Appends to `result`. -ENODATA: a property is unset. -EINVAL: the syntax is wrong. */
int expand(const char *text, property_getter *get, struct buffer *result, struct error *error);

/*
 * Appends the first word as it is and the others expanded. Android expands the arguments of
 * `exec` twice, so scripts write `$$$$` for a dollar. With `twice` that still works, but a
 * property's value is never expanded again and a word that a second pass would reject has one.
 */
int expand_words(char *const *words, bool twice, property_getter *get, struct strings *result,
		 struct error *error);

/* The rules for a property's name, and the longest value that is not `ro.`. */
#define MAX_PROPERTY_VALUE 91
bool is_property_name(const char *name);
