/* Two ways of sharing out slow work. */
#pragma once

#include "base/buffer.h"
#include "base/children.h"
#include "base/loop.h"

#define MAX_BATCH 65536

/* Items that one worker at a time deals with. Those that come meanwhile wait for the next. */
struct batch {
	const char *name;
	void (*work)(const struct strings *items); /* In the worker. */
	void (*emptied)(void);                     /* May be NULL. */
	struct strings waiting;
	struct child worker;
	struct timer retry; /* Runs while no worker can be made. */
};

void batch_add(struct batch *batch, const char *item);
/* Starts on what waits, even beside a worker that is still busy. */
void batch_flush(struct batch *batch);

static inline bool batch_is_busy(const struct batch *batch)
{
	return batch->worker.pid > 0 || timer_is_running(&batch->retry);
}

/* Blocks while one process for each CPU does its share of `items`. False if any `work` was. */
bool work_in_parallel(const struct strings *items, bool (*work)(const char *item, void *context),
		      void *context);
