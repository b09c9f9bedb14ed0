#include "services/output.h"

#include <fcntl.h>
#include <sys/epoll.h>

#include "base/log.h"
#include "base/text.h"
#include "services/descriptors.h"

#define PIPE_CAPACITY (64 * KiB)
#define MAX_ECHOED_LINE (2 * KiB)
#define MAX_TAIL (2 * KiB)
#define PIPES_PER_TURN 16

/*
 * All pipes are in one epoll set, which the loop watches as a whole: an event of libevent's for
 * each would be half of what a service costs in memory. An entry carries its service, or for a
 * pipe that has none its descriptor, made odd so that it cannot be an address.
 */
static struct {
	struct watch pipes;
	int *detached;
	size_t detached_count;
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

static void stop_watching(int fd)
{
	epoll_ctl(watch_fd(&output.pipes), EPOLL_CTL_DEL, fd, NULL);
}

/* One read, so that a flood gets no more of a turn than anything else. True if there was text. */
static bool read_once(struct service *service)
{
	char text[RING_MAX_PIECE];
	ssize_t got = read(service->output_fd, text, sizeof(text));
	if (got == 0) {
		stop_watching(service->output_fd);
		close_fd(&service->output_fd);
	}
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

static void discard_once(int fd)
{
	char text[RING_MAX_PIECE];
	if (read(fd, text, sizeof(text)) != 0)
		return;
	for (size_t i = 0; i < output.detached_count; i++)
		if (output.detached[i] == fd)
			output.detached[i] = output.detached[--output.detached_count];
	stop_watching(fd);
	close(fd);
}

static void on_output(struct watch *watch)
{
	struct epoll_event ready[PIPES_PER_TURN];
	int count = epoll_wait(watch_fd(watch), ready, PIPES_PER_TURN, 0);
	for (int i = 0; i < count; i++) {
		uintptr_t owner = ready[i].data.u64;
		if (owner % 2)
			discard_once(owner / 2);
		else
			read_once((struct service *)owner);
	}
}

static int watch_pipe(int fd, uintptr_t owner)
{
	if (watch_fd(&output.pipes) < 0) {
		_cleanup_close_ int set = or_errno(epoll_create1(EPOLL_CLOEXEC));
		if (set < 0 || watch_start(&output.pipes, set, EV_READ, on_output) < 0)
			return set < 0 ? set : -ENOMEM;
		TAKE_FD(set);
	}
	struct epoll_event event = { .events = EPOLLIN, .data.u64 = owner };
	return or_errno(epoll_ctl(watch_fd(&output.pipes), EPOLL_CTL_ADD, fd, &event));
}

int output_adopt(struct service *service, int fd)
{
	int *slot = service ? &service->output_fd
			    : ARRAY_APPEND(output.detached, output.detached_count);
	int result = slot ? watch_pipe(fd, service ? (uintptr_t)service : 2 * (uintptr_t)fd + 1)
			  : -ENOMEM;
	if (result == 0)
		*slot = fd;
	else if (slot && !service)
		output.detached_count--;
	return result;
}

void output_drain(struct service *service)
{
	for (size_t left = PIPE_CAPACITY / RING_MAX_PIECE + 1; left > 0; left--)
		if (service->output_fd < 0 || !read_once(service))
			break;
	if (service->child.pid == 0 && service->past && service->past->partial_line.size > 0)
		echo_line(service, &service->past->partial_line);
}

void output_detach(struct service *service)
{
	output_drain(service);
	int fd = TAKE_FD(service->output_fd);
	if (fd < 0)
		return;
	stop_watching(fd);
	if (output_adopt(NULL, fd) < 0)
		close(fd);
}

void output_visit_detached(void (*visit)(int fd, void *context), void *context)
{
	for (size_t i = 0; i < output.detached_count; i++)
		visit(output.detached[i], context);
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

	int result = output_adopt(service, ours);
	if (result < 0)
		return fail(error, result, "cannot watch its output");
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
