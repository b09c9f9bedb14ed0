#include "base/buffer.h"

#include <stdarg.h>

#include "base/text.h"

char *buffer_reserve(struct buffer *buffer, size_t size)
{
	if (buffer->failed)
		return NULL;
	if (buffer->size + size >= buffer->capacity) {
		size_t capacity = MAX(MAX(2 * buffer->capacity, 64), buffer->size + size + 1);
		char *data = realloc(buffer->data, capacity);
		if (!data) {
			buffer->failed = true;
			return NULL;
		}
		buffer->data = data;
		buffer->capacity = capacity;
	}
	buffer->data[buffer->size] = buffer->data[buffer->size + size] = '\0';
	return buffer->data + buffer->size;
}

int buffer_add(struct buffer *buffer, const void *data, size_t size)
{
	char *end = buffer_reserve(buffer, size);
	if (!end)
		return -ENOMEM;
	if (size > 0)
		memcpy(end, data, size);
	buffer->size += size;
	return 0;
}

int buffer_add_text(struct buffer *buffer, const char *text)
{
	return buffer_add(buffer, text, strlen(text));
}

int buffer_printf(struct buffer *buffer, const char *format, ...)
{
	va_list arguments;
	va_start(arguments, format);
	int length = vsnprintf(NULL, 0, format, arguments);
	va_end(arguments);

	char *end = length < 0 ? NULL : buffer_reserve(buffer, length);
	if (!end)
		return -ENOMEM;
	va_start(arguments, format);
	buffer->size += vsnprintf(end, (size_t)length + 1, format, arguments);
	va_end(arguments);
	return 0;
}

void buffer_consume(struct buffer *buffer, size_t size)
{
	if (size == 0)
		return;
	buffer->size -= size;
	memmove(buffer->data, buffer->data + size, buffer->size);
	buffer->data[buffer->size] = '\0';
}

void buffer_free(struct buffer *buffer)
{
	free(buffer->data);
	*buffer = (struct buffer){};
}

void *array_append(void **items, size_t *count, size_t item_size)
{
	if (powerof2(*count)) {
		/* One spare item leaves room for the NULL that ends `struct strings`. */
		void *grown = reallocarray(*items, 2 * *count + 2, item_size);
		if (!grown)
			return NULL;
		*items = grown;
	}
	return memset((char *)*items + (*count)++ * item_size, 0, item_size);
}

int strings_take(struct strings *strings, char *text)
{
	char **slot = text ? ARRAY_APPEND(strings->items, strings->count) : NULL;
	if (!slot) {
		free(text);
		return -ENOMEM;
	}
	slot[0] = text;
	slot[1] = NULL;
	return 0;
}

int strings_add(struct strings *strings, const char *text)
{
	return strings_take(strings, strdup(text));
}

bool strings_contain(const struct strings *strings, const char *text)
{
	for (size_t i = 0; i < strings->count; i++)
		if (streq(strings->items[i], text))
			return true;
	return false;
}

void strings_remove(struct strings *strings, const char *text)
{
	for (size_t i = strings->count; i-- > 0;) {
		char **item = &strings->items[i];
		if (!streq(*item, text))
			continue;
		free(*item);
		memmove(item, item + 1, (strings->count-- - i) * sizeof(*item));
	}
}

static int compare_strings(const void *a, const void *b)
{
	return strcmp(*(char *const *)a, *(char *const *)b);
}

void strings_sort(struct strings *strings)
{
	if (strings->count > 1)
		qsort(strings->items, strings->count, sizeof(char *), compare_strings);
}

void strings_free(struct strings *strings)
{
	for (size_t i = 0; i < strings->count; i++)
		free(strings->items[i]);
	free(strings->items);
	*strings = (struct strings){};
}
