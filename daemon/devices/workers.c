#include "devices/workers.h"

#include <sched.h>

#include "base/log.h"

#define MAX_PROCESSES 32
#define RETRY_DELAY SECOND

static struct log_limit complaints;

static void on_worker_changed(struct child *worker, pid_t pid, int status)
{
	struct batch *batch = container_of(worker, struct batch, worker);
	if (WIFSTOPPED(status))
		return;
	if (status != 0)
		log_error("the %s worker (pid %d) %s", batch->name, pid, STATUS_TEXT(status));
	batch_flush(batch);
	if (!batch_is_busy(batch) && batch->emptied)
		batch->emptied();
}

static void on_retry(struct timer *timer)
{
	batch_flush(container_of(timer, struct batch, retry));
}

void batch_flush(struct batch *batch)
{
	timer_stop(&batch->retry);
	if (batch->waiting.count == 0)
		return;
	pid_t pid = fork_worker(batch->name, -1);
	if (pid == 0) {
		batch->work(&batch->waiting);
		_exit(0);
	}
	if (pid < 0) {
		log_limited(&complaints, LOG_ERR, "cannot start the %s worker yet: %s", batch->name,
			    strerror(-pid));
		timer_start(&batch->retry, now() + RETRY_DELAY, on_retry);
		return;
	}
	child_watch(&batch->worker, pid, on_worker_changed);
	strings_free(&batch->waiting);
}

void batch_add(struct batch *batch, const char *item)
{
	if (batch->waiting.count >= MAX_BATCH || strings_add(&batch->waiting, item) < 0)
		log_limited(&complaints, LOG_ERR, "the %s worker has no room for %s", batch->name,
			    item);
	if (!batch_is_busy(batch))
		batch_flush(batch);
}

static size_t count_processors(void)
{
	cpu_set_t set;
	return sched_getaffinity(0, sizeof(set), &set) == 0 ? CPU_COUNT(&set) : 1;
}

bool work_in_parallel(const struct strings *items, bool (*work)(const char *item, void *context),
		      void *context)
{
	pid_t helpers[MAX_PROCESSES];
	size_t shares = MIN(MIN(count_processors(), MAX_PROCESSES), items->count);
	bool succeeded = true;

	for (size_t share = 0; share < shares; share++) {
		/* The last share is the caller's own, and so is any for which fork() fails. */
		pid_t pid = helpers[share] = share + 1 < shares ? fork() : -1;
		for (size_t i = share; pid <= 0 && i < items->count; i += shares)
			succeeded &= work(items->items[i], context);
		if (pid == 0)
			_exit(!succeeded);
	}
	for (size_t share = 0; share < shares; share++) {
		int status = 0;
		if (helpers[share] > 0)
			TEMP_FAILURE_RETRY(waitpid(helpers[share], &status, 0));
		succeeded &= status == 0;
	}
	return succeeded;
}
