/* PID 1's end of the store's worker, which is started when it is first asked something. */
#pragma once

#include "props/store_worker.h"

struct store_answer {
	int result;
	struct error error;
	bool is_lost;       /* The worker has gone, and may have done some of the work. */
	const char *values; /* After a load, a PersistentProperties message. */
	size_t size;
};

/*
 * One request at a time. A new worker starts from `records`. `answered` may be called before this
 * returns, and is also told if the worker is lost while it is idle.
 */
void store_ask(enum store_request request, const struct buffer *changes, const char *folder,
	       const struct records *records, void (*answered)(struct store_answer *answer));
void store_dismiss(void);
