#include "base/channel.h"

#include <sys/socket.h>

#define READ_STEP (4 * KiB)

static bool deliver(struct channel *channel)
{
	for (uint32_t size; channel->input.size >= sizeof(size);) {
		memcpy(&size, channel->input.data, sizeof(size));
		if (size > channel->max_frame) {
			channel->broken(channel, -EMSGSIZE);
			return false;
		}
		if (channel->input.size - sizeof(size) < size)
			return true;
		if (!channel->received(channel, channel->input.data + sizeof(size), size))
			return false;
		buffer_consume(&channel->input, sizeof(size) + size);
	}
	return true;
}

void channel_receive(struct channel *channel)
{
	size_t step = MAX(READ_STEP, channel->input.size);
	char *end = buffer_reserve(&channel->input, step);
	ssize_t got =
		end ? or_errno(recv(watch_fd(&channel->reader), end, step, MSG_DONTWAIT)) : -ENOMEM;
	if (got == -EAGAIN)
		return;
	if (got <= 0) {
		channel->broken(channel, got ?: -EPIPE);
		return;
	}
	channel->input.size += got;
	if (deliver(channel) && channel->input.size == 0)
		buffer_free(&channel->input);
}

static void on_readable(struct watch *watch)
{
	channel_receive(container_of(watch, struct channel, reader));
}

static void on_writable(struct watch *watch)
{
	struct channel *channel = container_of(watch, struct channel, writer);
	int result = channel_flush(channel);
	if (result < 0)
		channel->broken(channel, result);
	else if (channel_backlog(channel) == 0 && channel->drained)
		channel->drained(channel);
}

int channel_start(struct channel *channel, int fd)
{
	return watch_start(&channel->reader, fd, EV_READ, on_readable);
}

void channel_stop(struct channel *channel)
{
	watch_stop(&channel->reader);
	watch_stop(&channel->writer);
	buffer_free(&channel->input);
	buffer_free(&channel->output);
	channel->sent = 0;
}

void *channel_add_frame(struct channel *channel, size_t size)
{
	uint32_t length = size;
	char *frame = buffer_reserve(&channel->output, sizeof(length) + size);
	if (!frame)
		return NULL;
	channel->output.size += sizeof(length) + size;
	return mempcpy(frame, &length, sizeof(length));
}

int channel_flush(struct channel *channel)
{
	if (channel->output.failed)
		return -ENOMEM;
	int fd = watch_fd(&channel->reader);
	ssize_t sent = channel_backlog(channel) == 0
			       ? 0
			       : send(fd, channel->output.data + channel->sent,
				      channel_backlog(channel), MSG_DONTWAIT | MSG_NOSIGNAL);
	if (sent < 0 && errno != EAGAIN)
		return -errno;
	channel->sent += MAX(sent, 0);

	if (channel->sent >= channel_backlog(channel)) {
		buffer_consume(&channel->output, channel->sent);
		channel->sent = 0;
	}
	if (channel_backlog(channel) > 0)
		return channel->writer.ready
			       ? 0
			       : watch_start(&channel->writer, fd, EV_WRITE, on_writable);
	watch_stop(&channel->writer);
	buffer_free(&channel->output);
	return 0;
}

int send_frame(int fd, const void *frame, size_t size)
{
	uint32_t length = size;
	struct iovec parts[] = { { &length, sizeof(length) }, { (void *)frame, size } };
	struct msghdr message = { .msg_iov = parts, .msg_iovlen = ARRAY_SIZE(parts) };
	while (parts[0].iov_len + parts[1].iov_len > 0) {
		ssize_t sent = TEMP_FAILURE_RETRY(sendmsg(fd, &message, MSG_NOSIGNAL));
		if (sent < 0)
			return -errno;
		FOR_EACH(part, parts) {
			size_t step = MIN((size_t)sent, part->iov_len);
			if (step > 0)
				*part = (struct iovec){ (char *)part->iov_base + step,
							part->iov_len - step };
			sent -= step;
		}
	}
	return 0;
}

static int receive_exactly(int fd, char *data, size_t size)
{
	while (size > 0) {
		ssize_t got = TEMP_FAILURE_RETRY(recv(fd, data, size, MSG_WAITALL));
		if (got <= 0)
			return got == 0 ? -EPIPE : -errno;
		data += got;
		size -= got;
	}
	return 0;
}

int receive_frame(int fd, size_t limit, struct buffer *frame)
{
	uint32_t size = 0;
	int result = receive_exactly(fd, (char *)&size, sizeof(size));
	if (result < 0 || size > limit)
		return result ?: -EMSGSIZE;
	frame->size = 0;
	if (!buffer_reserve(frame, size))
		return -ENOMEM;
	frame->size = size;
	return receive_exactly(fd, frame->data, size);
}
