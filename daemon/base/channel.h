/* Frames over a stream socket: each is a 32-bit length in host order, then that many bytes. */
#pragma once

#include "base/buffer.h"
#include "base/loop.h"

/* The side that is on the loop. It never blocks, and does not own its descriptor. */
struct channel {
	/* Returns false if it has stopped the channel, which may then be gone. */
	bool (*received)(struct channel *channel, const char *frame, size_t size);
	/* The peer has gone (-EPIPE), or broken the rules. It must stop the channel. */
	void (*broken)(struct channel *channel, int code);
	size_t max_frame;
	/* If set, is told when a backlog has gone out. */
	void (*drained)(struct channel *channel);

	struct watch reader, writer;
	struct buffer input, output;
	size_t sent; /* How much of `output` has gone. */
};

int channel_start(struct channel *channel, int fd);
void channel_stop(struct channel *channel);
/* Reads and delivers what has arrived, as the loop would. */
void channel_receive(struct channel *channel);
/* Queues a frame, and returns where its `size` bytes go. */
void *channel_add_frame(struct channel *channel, size_t size);
/* Sends what the socket takes now, and the rest as it drains. */
int channel_flush(struct channel *channel);

static inline size_t channel_backlog(const struct channel *channel)
{
	return channel->output.size - channel->sent;
}

/* The side that may block. The end of the stream is -EPIPE. */
int send_frame(int fd, const void *frame, size_t size);
int receive_frame(int fd, size_t limit, struct buffer *frame);
