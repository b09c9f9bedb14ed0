#include "base/error.h"

#include <stdarg.h>

/* The cause is the part that a reader needs most, so a long text gives way to it. */
static void compose(struct error *error, const char *cause, const char *format, va_list arguments)
{
	struct error composed;
	size_t cause_length = cause ? strnlen(cause, sizeof(composed.text) * 3 / 4) : 0;

	vsnprintf(composed.text, sizeof(composed.text) - cause_length - 2, format, arguments);
	if (cause) {
		char *end = stpcpy(composed.text + strlen(composed.text), ": ");
		*(char *)mempcpy(end, cause, cause_length) = '\0';
	}
	*error = composed;
}

#define COMPOSE(error, cause, format)                             \
	do {                                                      \
		va_list arguments;                                \
		va_start(arguments, format);                      \
		if (error)                                        \
			compose(error, cause, format, arguments); \
		va_end(arguments);                                \
	} while (0)

int fail(struct error *error, int code, const char *format, ...)
{
	COMPOSE(error, strerror(-code), format);
	return code;
}

int fail_errno(struct error *error, const char *format, ...)
{
	int code = errno > 0 ? errno : EIO;
	COMPOSE(error, strerror(code), format);
	return -code;
}

int refuse(struct error *error, int code, const char *format, ...)
{
	COMPOSE(error, NULL, format);
	return code;
}

int wrap(struct error *error, int code, const char *format, ...)
{
	COMPOSE(error, error->text, format);
	return code;
}
