/* init's own log: one line a message, to the kernel or stderr, and to a ring for `initctl logs`. */
#pragma once

#include <syslog.h>

#include "base/ring.h"

/* Sends the log to /dev/kmsg under `tag`. Until this succeeds it goes to stderr. */
int log_to_kernel(const char *tag);
/* The least urgent level that is written out. The ring always keeps LOG_INFO. */
void log_set_level(int level);
int log_level(void);
/* The descriptor that the log is written to, which a forked worker must keep. */
int log_fd(void);

/* The text is escaped, so it may hold anything that a script or a client supplied. */
void log_at(int level, const char *format, ...) _printf_(2, 3);
#define log_critical(...) log_at(LOG_CRIT, __VA_ARGS__)
#define log_error(...) log_at(LOG_ERR, __VA_ARGS__)
#define log_warning(...) log_at(LOG_WARNING, __VA_ARGS__)
#define log_notice(...) log_at(LOG_NOTICE, __VA_ARGS__)
#define log_info(...) log_at(LOG_INFO, __VA_ARGS__)
#define log_debug(...) log_at(LOG_DEBUG, __VA_ARGS__)

/* The last line before the end. It touches neither the heap nor the observer. */
void log_last_words(const char *format, ...) _printf_(1, 2);

/* For what a stranger can provoke at will: allows a burst, then counts what it holds back. */
struct log_limit {
	nsec_t window_start;
	unsigned count;
};

void log_limited(struct log_limit *limit, int level, const char *format, ...) _printf_(3, 4);

/* Writes a line only if that cannot block. */
bool write_if_ready(int fd, const char *line, size_t length);

void log_remember(const struct ring_piece *line);
const struct ring *log_history(void);
void log_observe(void (*observer)(const struct ring_piece *line));
