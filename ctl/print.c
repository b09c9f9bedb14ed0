#include "ctl/print.h"

#include <stdarg.h>

#include "base/text.h"

#define HOUR (60 * MINUTE)
#define DAY (24 * HOUR)

static void write_escaped(FILE *stream, const char *text, size_t length, bool keeps_newlines)
{
	for (size_t at = 0, step; at < length; at += step) {
		char escaped[24];
		step = MAX(utf8_length(text + at, length - at), 1);
		escape_into(escaped, sizeof(escaped), text + at, step);
		fputs(keeps_newlines && text[at] == '\n' ? "\n" : escaped, stream);
	}
}

void print_in_line(const char *text)
{
	write_escaped(stdout, text, strlen(text), false);
}

static void print_formatted(FILE *stream, const char *format, va_list arguments)
{
	char *text;
	int length = vasprintf(&text, format, arguments);
	must(length);
	write_escaped(stream, text, length, true);
	free(text);
}

void print_safely(FILE *stream, const char *format, ...)
{
	va_list arguments;
	va_start(arguments, format);
	print_formatted(stream, format, arguments);
	va_end(arguments);
}

static bool is_on_terminal(void)
{
	static int known = -1;
	if (known < 0)
		known = isatty(STDOUT_FILENO);
	return known;
}

void write_data(const char *text, size_t length)
{
	if (is_on_terminal())
		write_escaped(stdout, text, length, true);
	else
		fwrite(text, 1, length, stdout);
}

const char *escape_line(const char *text, struct line_text *storage)
{
	escape_into(storage->text, sizeof(storage->text), text, strlen(text));
	return storage->text;
}

void set_colour(enum colour colour)
{
	if (is_on_terminal() && is_empty(getenv("NO_COLOR")) &&
	    !streq(getenv("TERM") ?: "", "dumb"))
		printf("\033[%dm", colour);
}

int complain(int outcome, const char *format, ...)
{
	fflush(stdout);
	setvbuf(stderr, NULL, _IOLBF, 0);
	fputs("initctl: ", stderr);
	va_list arguments;
	va_start(arguments, format);
	print_formatted(stderr, format, arguments);
	va_end(arguments);
	fputc('\n', stderr);
	return outcome;
}

void must(int result)
{
	if (result >= 0)
		return;
	fputs("initctl: out of memory\n", stderr);
	exit(EXIT_FAILURE);
}

const char *describe_duration(nsec_t duration, struct duration_text *storage)
{
	long long time = MAX(duration, 0);
	if (time < 10 * MILLISECOND)
		FORMAT(storage->text, "%.1f ms", (double)time / MILLISECOND);
	else if (time < SECOND)
		FORMAT(storage->text, "%lld ms", time / MILLISECOND);
	else if (time < MINUTE)
		FORMAT(storage->text, "%.1f s", to_seconds(time));
	else if (time < HOUR)
		FORMAT(storage->text, "%lld min %lld s", time / MINUTE, time % MINUTE / SECOND);
	else if (time < DAY)
		FORMAT(storage->text, "%lld h %lld min", time / HOUR, time % HOUR / MINUTE);
	else
		FORMAT(storage->text, "%lld d %lld h", time / DAY, time % DAY / HOUR);
	return storage->text;
}
