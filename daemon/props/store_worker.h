/* The process that waits for the disk in PID 1's place. It starts with a copy of the records. */
#pragma once

#include "props/store.h"

/* A request is this byte, and for a commit the changes. */
enum store_request {
	STORE_LOAD = 'L',
	STORE_COMMIT = 'C',
	STORE_CHECKPOINT = 'K'
};

/* Followed by text for the log with its NUL, and after a load by a PersistentProperties. */
struct store_reply {
	int32_t result;
};

#define MAX_STORE_FRAME (8 * MAX_STORE_BYTES)

_Noreturn void store_worker_main(int fd, const char *path, struct records records);
