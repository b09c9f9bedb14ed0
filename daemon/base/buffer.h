/* Growing containers. All start zeroed, and none changes when it fails to grow. */
#pragma once

#include "base/macros.h"

/* Bytes, always followed by a NUL. After a failure it stays failed, so one check will do. */
struct buffer {
	char *data;
	size_t size, capacity;
	bool failed;
};

int buffer_add(struct buffer *buffer, const void *data, size_t size);
int buffer_add_text(struct buffer *buffer, const char *text);
int buffer_printf(struct buffer *buffer, const char *format, ...) _printf_(2, 3);
/* Makes room for `size` more bytes and returns where they go; the caller adds to `size`. */
char *buffer_reserve(struct buffer *buffer, size_t size);
/* Drops the first `size` bytes. */
void buffer_consume(struct buffer *buffer, size_t size);
void buffer_free(struct buffer *buffer);

static inline const char *buffer_text(const struct buffer *buffer)
{
	return buffer->data ?: "";
}

/* Owned strings, followed by NULL once there is one, so that they can be an argv. */
struct strings {
	char **items;
	size_t count;
};

int strings_add(struct strings *strings, const char *text);
/* Takes `text`, and frees it on failure. NULL counts as out of memory. */
int strings_take(struct strings *strings, char *text);
bool strings_contain(const struct strings *strings, const char *text);
void strings_remove(struct strings *strings, const char *text);
void strings_sort(struct strings *strings);
void strings_free(struct strings *strings);

/*
 * Appends a zeroed item to a malloc'ed array of `count` items and returns it, or NULL.
 * The capacity is implied: the array is reallocated when the count is a power of two.
 */
#define ARRAY_APPEND(items, count) \
	((__typeof__(items))array_append((void **)&(items), &(count), sizeof(*(items))))
void *array_append(void **items, size_t *count, size_t item_size);
