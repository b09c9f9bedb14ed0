#include "services/output.h"

#include <fcntl.h>

#include "base/log.h"
#include "base/text.h"
#include "services/descriptors.h"

#define PIPE_CAPACITY (64 * KiB)
#define MAX_ECHOED_LINE (2 * KiB)
#define MAX_TAIL (2 * KiB)

struct detached {
	LIST_ENTRY(detached) link;
	struct watch watch;
};

static struct {
	LIST_HEAD(, detached) detached;
	void (*observer)(const struct service *service, const struct ring_piece *piece);
	bool echoes;
	unsigned unechoed;
} output;

void output_echo(bool enabled)
{
	output.echoes = enabled;
}

void output_observe(void (*observer)(const struct service *service, const struct ring_piece *piece))
{
	output.observer = observer;
}

static void echo_line(const struct service *service, struct buffer *line)
{
	char text[PIPE_BUF];
	size_t length = snprintf(text, sizeof(text), "%.200s: ", service_name(service));
	length += escape_into(text + length, sizeof(text) - length - 1, line->data, line->size);
	text[length++] = '\n';
	buffer_free(line);

	if (!write_if_ready(STDOUT_FILENO, text, length)) {
		output.unechoed++;
	} else if (output.unechoed > 0) {
		log_warning("%u lines of output were dropped while stdout was full",
			    output.unechoed);
		output.unechoed = 0;
	}
}

static void echo(struct service *service, const char *text, size_t length)
{
	struct service_past *past = service_past(service);
	for (const char *end = text + length; past && text < end;) {
		const char *newline = memchr(text, '\n', end - text);
		size_t size = MIN((size_t)((newline ?: end) - text),
				  MAX_ECHOED_LINE - past->partial_line.size);
		buffer_add(&past->partial_line, text, size);
		text += size;
		if (text == newline || past->partial_line.size == MAX_ECHOED_LINE)
			echo_line(service, &past->partial_line);
		text += text == newline;
	}
}

/* One read, so that a flood gets no more of a turn than anything else. True if there was text. */
static bool read_once(struct service *service)
{
	char text[RING_MAX_PIECE];
	ssize_t got = read(watch_fd(&service->output), text, sizeof(text));
	if (got == 0)
		watch_close(&service->output);
	if (got <= 0)
		return false;

	struct ring_piece piece = { now(), text, got };
	ring_add(&service->history, OUTPUT_HISTORY_LIMIT, &piece);
	if (output.echoes)
		echo(service, text, got);
	if (output.observer)
		output.observer(service, &piece);
	return true;
}

static void on_output(struct watch *watch)
{
	read_once(container_of(watch, struct service, output));
}

static void on_detached_output(struct watch *watch)
{
	char text[RING_MAX_PIECE];
	if (read(watch_fd(watch), text, sizeof(text)) != 0)
		return;
	struct detached *detached = container_of(watch, struct detached, watch);
	watch_close(watch);
	LIST_REMOVE(detached, link);
	free(detached);
}

int output_adopt(struct service *service, int fd)
{
	if (service)
		return watch_start(&service->output, fd, EV_READ, on_output);

	struct detached *detached = calloc(1, sizeof(*detached));
	if (!detached || watch_start(&detached->watch, fd, EV_READ, on_detached_output) < 0) {
		free(detached);
		return -ENOMEM;
	}
	LIST_INSERT_HEAD(&output.detached, detached, link);
	return 0;
}

void output_drain(struct service *service)
{
	for (size_t left = PIPE_CAPACITY / RING_MAX_PIECE + 1; left > 0; left--)
		if (watch_fd(&service->output) < 0 || !read_once(service))
			break;
	if (service->child.pid == 0 && service->past && service->past->partial_line.size > 0)
		echo_line(service, &service->past->partial_line);
}

void output_detach(struct service *service)
{
	output_drain(service);
	int fd = watch_fd(&service->output);
	watch_stop(&service->output);
	if (fd >= 0 && output_adopt(NULL, fd) < 0)
		close(fd);
}

void output_visit_detached(void (*visit)(int fd, void *context), void *context)
{
	struct detached *detached;
	LIST_FOREACH(detached, &output.detached, link)
		visit(watch_fd(&detached->watch), context);
}

int output_open(struct service *service, struct error *error)
{
	int ends[2];
	output_detach(service);
	if (pipe2(ends, O_CLOEXEC) < 0)
		return fail_errno(error, "cannot make a pipe for its output");
	_cleanup_close_ int ours = keep_high(ends[0]), theirs = ends[1];
	fcntl(ours, F_SETFL, O_NONBLOCK);
	/* So that it can open /dev/stdout, as scripts do, after it has changed its user. */
	if (service->spec->uid != 0)
		best_effort(fchown(theirs, service->spec->uid, -1));

	if (output_adopt(service, ours) < 0)
		return fail_memory(error);
	TAKE_FD(ours);
	return TAKE_FD(theirs);
}

int output_tail(const struct service *service, size_t count, struct buffer *text)
{
	_cleanup_(buffer_free) struct buffer all = {};
	struct ring_piece piece;
	for (size_t cursor = 0; ring_next(&service->history, &cursor, &piece);)
		if (service->history.size - cursor < MAX_TAIL)
			buffer_add(&all, piece.text, piece.length);

	size_t start = all.size;
	while (start > 0 && all.size - start < MAX_TAIL &&
	       (start == all.size || all.data[start - 1] != '\n' || --count > 0))
		start--;
	return all.failed ? -ENOMEM : buffer_add(text, buffer_text(&all) + start, all.size - start);
}
