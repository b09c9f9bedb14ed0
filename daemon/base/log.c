#include "base/log.h"

#include <fcntl.h>
#include <poll.h>
#include <stdarg.h>

#include "base/text.h"

#define HISTORY_LIMIT (128 * KiB)
#define MAX_LINE 900 /* The kernel refuses a record of much more. */
#define BURST 20
#define BURST_WINDOW (5 * SECOND)

static struct {
	int fd;
	const char *tag;
	int level;
	unsigned dropped;
	struct ring history;
	void (*observer)(const struct ring_piece *line);
} logger = { .fd = STDERR_FILENO, .tag = "init", .level = LOG_INFO };

int log_to_kernel(const char *tag)
{
	int fd = open("/dev/kmsg", O_WRONLY | O_CLOEXEC | O_NOCTTY);
	if (fd < 0)
		return -errno;
	if (logger.fd != STDERR_FILENO)
		close(logger.fd);
	logger.fd = fd;
	logger.tag = tag;
	return 0;
}

void log_set_level(int level)
{
	logger.level = level;
}

int log_level(void)
{
	return logger.level;
}

int log_fd(void)
{
	return logger.fd;
}

/* O_NONBLOCK would also change the descriptor for whoever else holds it, such as a shell. */
bool write_if_ready(int fd, const char *line, size_t length)
{
	struct pollfd target = { .fd = fd, .events = POLLOUT };
	return poll(&target, 1, 0) == 1 && write(fd, line, length) >= 0;
}

static bool write_line(int level, const char *text)
{
	char line[MAX_LINE + 64];
	if (logger.fd == STDERR_FILENO)
		return write_if_ready(logger.fd, line,
				      snprintf(line, sizeof(line), "%s: %s\n", logger.tag, text));
	int length =
		snprintf(line, sizeof(line), "<%d>%s: %s\n", LOG_DAEMON | level, logger.tag, text);
	return write(logger.fd, line, length) >= 0;
}

static void write_out(int level, const char *text)
{
	if (logger.dropped > 0) {
		char notice[80];
		FORMAT(notice, "%u lines were dropped here; `initctl logs` has them",
		       logger.dropped);
		if (write_line(LOG_WARNING, notice))
			logger.dropped = 0;
	}
	if (!write_line(level, text))
		logger.dropped++;
}

void log_remember(const struct ring_piece *line)
{
	ring_add(&logger.history, HISTORY_LIMIT, line);
}

static void log_formatted(int level, const char *format, va_list arguments)
{
	if (level > MAX(logger.level, LOG_INFO))
		return;

	int saved = errno;
	char raw[MAX_LINE], text[MAX_LINE];
	vsnprintf(raw, sizeof(raw), format, arguments);
	size_t length = escape_into(text, sizeof(text), raw, strlen(raw));
	if (level <= logger.level)
		write_out(level, text);

	text[length] = '\n';
	struct ring_piece line = { now(), text, length + 1 };
	log_remember(&line);
	if (logger.observer)
		logger.observer(&line);
	errno = saved;
}

void log_at(int level, const char *format, ...)
{
	va_list arguments;
	va_start(arguments, format);
	log_formatted(level, format, arguments);
	va_end(arguments);
}

void log_last_words(const char *format, ...)
{
	char raw[MAX_LINE], text[MAX_LINE];
	va_list arguments;
	va_start(arguments, format);
	vsnprintf(raw, sizeof(raw), format, arguments);
	va_end(arguments);
	escape_into(text, sizeof(text), raw, strlen(raw));
	write_out(LOG_CRIT, text);
}

void log_limited(struct log_limit *limit, int level, const char *format, ...)
{
	if (now() - limit->window_start > BURST_WINDOW) {
		if (limit->count > BURST)
			log_at(level, "%u more messages like the next were left out",
			       limit->count - BURST);
		*limit = (struct log_limit){ .window_start = now() };
	}
	if (++limit->count > BURST)
		return;

	va_list arguments;
	va_start(arguments, format);
	log_formatted(level, format, arguments);
	va_end(arguments);
}

const struct ring *log_history(void)
{
	return &logger.history;
}

void log_observe(void (*observer)(const struct ring_piece *line))
{
	logger.observer = observer;
}
