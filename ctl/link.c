#include "ctl/link.h"

#include <poll.h>

#include "base/channel.h"
#include "base/host.h"
#include "ctl/print.h"
#include "props/wire.h"

#define MAX_REPLY (256 * MiB)

static int send_request(const Control__Request *request)
{
	_cleanup_close_ int fd = connect_to_init(runtime_folder(), CONTROL_SOCKET);
	_cleanup_free_ uint8_t *frame = malloc(control__request__get_packed_size(request) + 1);
	must(frame ? 0 : -ENOMEM);
	int result = fd < 0 ? fd : send_frame(fd, frame, control__request__pack(request, frame));
	return result ?: TAKE_FD(fd);
}

static int await_reply(int fd, nsec_t deadline)
{
	struct pollfd reply = { .fd = fd, .events = POLLIN };
	if (poll(&reply, 1, 0) == 1)
		return 0;
	fflush(stdout);
	for (;;) {
		struct timespec left = to_timespec(MAX(deadline - now(), 0));
		int ready = ppoll(&reply, 1, deadline ? &left : NULL, NULL);
		if (ready >= 0 || errno != EINTR)
			return ready == 0 ? -ETIMEDOUT : 0;
	}
}

static int conclude(const Control__Done *done)
{
	if (done->message)
		complain(0, "%s", done->message);
	if (done->output)
		print_safely(stderr, "its last output:\n%s%s", done->output,
			     done->output[strlen(done->output) - !!*done->output] == '\n' ? ""
											  : "\n");
	return done->code;
}

/* Hands each reply to `take`, which then owns it. */
static int converse(const Control__Request *request, nsec_t deadline,
		    void (*take)(Control__Reply *reply, void *context), void *context)
{
	_cleanup_close_ int fd = send_request(request);
	if (fd < 0)
		return complain(fd == -EACCES ? OUTCOME_FAILED : OUTCOME_NO_INIT,
				"no init answers on %s/socket/" CONTROL_SOCKET ": %s",
				runtime_folder(), strerror(-fd));

	_cleanup_(buffer_free) struct buffer frame = {};
	for (;;) {
		int result = await_reply(fd, deadline) ?: receive_frame(fd, MAX_REPLY, &frame);
		if (result == -ETIMEDOUT)
			return OUTCOME_TIMED_OUT;
		if (result == -EMSGSIZE)
			return complain(OUTCOME_FAILED,
					"init's reply is larger than the limit of %zu MiB",
					MAX_REPLY / MiB);
		must(result == -ENOMEM ? result : 0);
		Control__Reply *reply = result < 0 ? NULL
						   : control__reply__unpack(NULL, frame.size,
									    (uint8_t *)frame.data);
		if (!reply)
			return complain(OUTCOME_NO_INIT, "init hung up before it had answered");

		bool is_last = reply->item_case == CONTROL__REPLY__ITEM_DONE;
		result = is_last ? conclude(reply->done) : 0;
		take(reply, context);
		if (is_last)
			return result;
	}
}

struct forwarding {
	reply_handler *handle;
	void *context;
};

static void forward(Control__Reply *reply, void *context)
{
	const struct forwarding *forwarding = context;
	if (forwarding->handle)
		forwarding->handle(reply, forwarding->context);
	control__reply__free_unpacked(reply, NULL);
}

int ask_init(const Control__Request *request, nsec_t deadline, reply_handler *handle, void *context)
{
	return converse(request, deadline, forward, &(struct forwarding){ handle, context });
}

int ask_init_quietly(const Control__Request *request, nsec_t deadline)
{
	_cleanup_close_ int fd = send_request(request);
	return fd < 0                          ? OUTCOME_NO_INIT
	       : await_reply(fd, deadline) < 0 ? OUTCOME_TIMED_OUT
					       : OUTCOME_DONE;
}

static void keep(Control__Reply *reply, void *context)
{
	struct replies *replies = context;
	if (reply->item_case == CONTROL__REPLY__ITEM_DONE) {
		control__reply__free_unpacked(reply, NULL);
		return;
	}
	Control__Reply **slot = ARRAY_APPEND(replies->items, replies->count);
	must(slot ? 0 : -ENOMEM);
	*slot = reply;
}

int ask_init_for_all(const Control__Request *request, struct replies *replies)
{
	return converse(request, 0, keep, replies);
}

void replies_free(struct replies *replies)
{
	for (size_t i = 0; i < replies->count; i++)
		control__reply__free_unpacked(replies->items[i], NULL);
	free(replies->items);
}
