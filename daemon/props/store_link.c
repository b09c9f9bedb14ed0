#include "props/store_link.h"

#include "base/channel.h"
#include "base/children.h"
#include "base/log.h"
#include "base/root.h"

static struct {
	struct channel channel;
	void (*answered)(struct store_answer *answer);
} worker;

void store_dismiss(void)
{
	int fd = watch_fd(&worker.channel.reader);
	channel_stop(&worker.channel);
	close_fd(&fd);
}

static bool on_reply(struct channel *channel, const char *frame, size_t size)
{
	/* Nothing follows this frame, and it must outlast the channel. */
	_cleanup_(buffer_free) struct buffer input = channel->input;
	channel->input = (struct buffer){};

	struct store_reply reply;
	memcpy(&reply, frame, sizeof(reply));
	char *text = (char *)frame + sizeof(reply);
	struct store_answer answer = { reply.result, .values = text + strlen(text) + 1 };
	answer.size = frame + size - answer.values;
	refuse(&answer.error, 0, "%s", text);

	struct lines notes = { .rest = reply.result == 0 ? text : NULL };
	for (const char *note; (note = next_line(&notes));)
		log_warning("%s", note);
	worker.answered(&answer);
	return false;
}

static void on_lost(struct channel *channel, int code)
{
	(void)channel;
	struct store_answer answer = { .is_lost = true };
	answer.result = fail(&answer.error, code, "the store's worker failed");
	store_dismiss();
	worker.answered(&answer);
}

static int start_worker(const char *folder, const struct records *records)
{
	if (watch_fd(&worker.channel.reader) >= 0)
		return 0;
	_cleanup_close_ int fd = -1;
	pid_t pid = fork_connected_worker("init:persist", SOCK_STREAM, &fd);
	if (pid == 0)
		store_worker_main(fd, folder, *records);

	worker.channel = (struct channel){ on_reply, on_lost, MAX_STORE_FRAME };
	int result = pid < 0 ? pid : channel_start(&worker.channel, fd);
	if (result == 0)
		TAKE_FD(fd);
	return result;
}

void store_ask(enum store_request request, const struct buffer *changes, const char *folder,
	       const struct records *records, void (*answered)(struct store_answer *answer))
{
	worker.answered = answered;
	int result = changes->failed ? -ENOMEM : start_worker(folder, records);
	char *frame = result < 0 ? NULL : channel_add_frame(&worker.channel, 1 + changes->size);
	if (frame) {
		frame[0] = request;
		memcpy(frame + 1, buffer_text(changes), changes->size);
	}
	result = result ?: channel_flush(&worker.channel);
	if (result < 0)
		on_lost(&worker.channel, result);
}
