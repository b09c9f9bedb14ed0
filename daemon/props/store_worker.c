#include "props/store_worker.h"

#include "base/channel.h"

/* Changes may grow to this, or to the size of the copy, before the files are rewritten. */
#define SMALLEST_BACKLOG (64 * KiB)

static int send_reply(int fd, int result, const char *text, const struct buffer *values)
{
	_cleanup_(buffer_free) struct buffer frame = {};
	buffer_add(&frame, &(struct store_reply){ result }, sizeof(struct store_reply));
	buffer_add(&frame, text, strlen(text) + 1);
	if (values && result == 0)
		buffer_add(&frame, values->data, values->size);
	return frame.failed ? -ENOMEM : send_frame(fd, frame.data, frame.size);
}

static int serve_load(int fd, struct store *store)
{
	struct error error;
	_cleanup_(records_free) struct records once = {};
	_cleanup_(buffer_free) struct buffer values = {};
	int result = store_load(store, &once, &error);
	if (result == 0 &&
	    (records_encode(&store->records, &values) ?: records_encode(&once, &values)))
		result = fail_memory(&error);
	return send_reply(fd, result, result < 0 ? error.text : buffer_text(&store->notes),
			  &values);
}

static int serve_commit(int fd, struct store *store, const char *changes, size_t size)
{
	struct error error;
	int result = store_commit(store, changes, size, &error);
	int sent = send_reply(fd, result, result < 0 ? error.text : "", NULL);
	if (result < 0 || sent < 0)
		return sent;

	/* Without the changes in memory this process must not write a checkpoint, so it ends. */
	result = journal_apply_changes(&store->records, changes, size);
	if (result == 0 && store->end - store->copy_end > MAX(SMALLEST_BACKLOG, store->copy_end))
		store_checkpoint(store, NULL);
	return result;
}

static int serve_checkpoint(int fd, struct store *store)
{
	struct error error;
	int result = store_checkpoint(store, &error);
	return send_reply(fd, result, result < 0 ? error.text : "", NULL);
}

_Noreturn void store_worker_main(int fd, const char *path, struct records records)
{
	struct store store = STORE_AT(path);
	store.records = records;

	int result = 0;
	struct buffer request = {};
	while (result == 0 && receive_frame(fd, MAX_STORE_FRAME, &request) == 0 &&
	       request.size > 0) {
		if (request.data[0] == STORE_LOAD)
			result = serve_load(fd, &store);
		else if (request.data[0] == STORE_COMMIT)
			result = serve_commit(fd, &store, request.data + 1, request.size - 1);
		else
			result = serve_checkpoint(fd, &store);
	}
	_exit(result < 0);
}
