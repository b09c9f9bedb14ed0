#include "props/persist.h"

#include <sys/statvfs.h>

#include "base/files.h"
#include "base/host.h"
#include "base/log.h"
#include "base/loop.h"
#include "base/text.h"
#include "props/properties.h"
#include "props/quota.h"
#include "props/store_link.h"

#define CHECKPOINT_DELAY (500 * MILLISECOND)
#define RETRY_DELAY SECOND
#define MAX_WAITING 200000

/* A load, or a change of one name. Jobs are done in order. */
struct job {
	STAILQ_ENTRY(job) link;
	struct completion *completion;
	struct cause cause;
	const char *value;
	char name[]; /* Empty for a load. */
};

static struct {
	struct records records; /* As they are on disk. */
	bool is_loaded, is_behind;
	STAILQ_HEAD(, job) jobs;
	size_t waiting, waiting_bytes;

	/* The worker lives only until the store is at rest. */
	enum store_request asked; /* 0 if it is idle. */
	size_t jobs_asked;
	struct timer timer;
} persist = { .jobs = STAILQ_HEAD_INITIALIZER(persist.jobs) };

static void advance(void);

const char *persist_folder(void)
{
	static const char *folder;
	if (!folder && !streq(runtime_folder(), "/dev"))
		folder = format_new("%s/property", runtime_folder());
	return folder ?: "/data/property";
}

static size_t size_of(const char *name, const char *value)
{
	return strlen(name) + strlen(value ?: "");
}

static void finish_job(int result, const struct error *error)
{
	_cleanup_free_ struct job *job = STAILQ_FIRST(&persist.jobs);
	STAILQ_REMOVE_HEAD(&persist.jobs, link);
	persist.waiting--;
	persist.waiting_bytes -= size_of(job->name, job->value);
	if (job->completion) {
		job->completion->job = NULL;
		job->completion->done(job->completion, result, error);
	}
}

static void finish_changes(int result, const struct error *cause)
{
	static struct log_limit failures;
	for (size_t left = persist.jobs_asked; left > 0; left--) {
		const struct job *job = STAILQ_FIRST(&persist.jobs);
		struct error error = *cause;
		int outcome = result < 0 ? -EIO : 0;
		if (outcome == 0 && records_put(&persist.records, job->name, job->value) < 0)
			outcome = fail_memory(&error);
		if (outcome == 0 && job->value)
			outcome = property_set(job->name, job->value, job->cause, &error);
		if (outcome < 0)
			log_limited(&failures, LOG_ERR, "%s cannot set %.200s: %s",
				    CAUSE_TEXT(job->cause), job->name, error.text);
		finish_job(outcome, &error);
	}
}

static void apply_loaded(void)
{
	struct record *record, *next;
	HASH_ITER(hh, persist.records.first, record, next) {
		struct error error;
		if (property_set(record->name, record->value, by_init("the persistent store"),
				 &error) < 0)
			log_warning("cannot set the saved property %s: %s", record->name,
				    error.text);
		if (!is_saved_name(record->name))
			records_put(&persist.records, record->name, NULL);
	}
	persist.is_loaded = true;
	property_publish("ro.persistent_properties.ready", "true");
}

static void on_retry(struct timer *timer)
{
	(void)timer;
	advance();
}

/* False if the load should be tried again, because going on without it would lose values. */
static bool finish_load(struct store_answer *answer)
{
	struct records loaded = {};
	int result = answer->result;
	if (result == 0 && records_decode(&loaded, answer->values, answer->size, false) < 0)
		result = fail_memory(&answer->error);
	if (result < 0) {
		records_free(&loaded);
		log_error("%s", answer->error.text);
	}
	if (result < 0 && result != -ENOTDIR && result != -EPERM && result != -EACCES)
		return false;

	records_free(&persist.records);
	persist.records = loaded;
	apply_loaded();
	finish_job(0, &answer->error);
	return true;
}

static void on_rest(struct timer *timer);

static void go_on(void)
{
	if (persist.timer.expired == on_retry)
		return;
	if (!STAILQ_EMPTY(&persist.jobs))
		advance();
	else if (persist.is_behind)
		timer_start(&persist.timer, now() + CHECKPOINT_DELAY, on_rest);
	else
		store_dismiss();
}

static void on_answer(struct store_answer *answer)
{
	if (persist.asked == STORE_COMMIT) {
		finish_changes(answer->result, &answer->error);
		/* A lost worker may have written what is now refused, so a checkpoint follows. */
		persist.is_behind |= answer->result == 0 || answer->is_lost;
	} else if (persist.asked) {
		if (persist.asked == STORE_LOAD && !finish_load(answer)) {
			store_dismiss();
			timer_start(&persist.timer, now() + RETRY_DELAY, on_retry);
		}
		if (persist.asked == STORE_CHECKPOINT && answer->result < 0)
			log_error("%s; the values are safe in " JOURNAL_FILE, answer->error.text);
		persist.is_behind = false;
	}
	persist.asked = 0;
	go_on();
}

static void ask(enum store_request request, const struct buffer *changes)
{
	timer_stop(&persist.timer);
	persist.asked = request;
	store_ask(request, changes, persist_folder(), &persist.records, on_answer);
}

/* All the changes that have gathered share one flush. */
static void advance(void)
{
	const struct job *job = STAILQ_FIRST(&persist.jobs);
	if (!job || persist.asked)
		return;

	_cleanup_(buffer_free) struct buffer changes = {};
	for (persist.jobs_asked = 0; job && *job->name; job = STAILQ_NEXT(job, link)) {
		journal_add_change(&changes, job->name, job->value);
		persist.jobs_asked++;
	}
	ask(persist.jobs_asked > 0 ? STORE_COMMIT : STORE_LOAD, &changes);
}

static void on_rest(struct timer *timer)
{
	(void)timer;
	ask(STORE_CHECKPOINT, &(struct buffer){});
}

/* A change waits even if its client has gone, so the limit on connections does not bound them. */
static bool has_room_to_wait(struct cause cause)
{
	if (!has_quota(cause))
		return persist.waiting < MAX_WAITING;
	return persist.waiting < MAX_WAITING / 2 && persist.waiting_bytes < MAX_UNPRIVILEGED_STORE;
}

static int add_job(const char *name, const char *value, struct cause cause,
		   struct completion *completion, struct error *error)
{
	if (!has_room_to_wait(cause))
		return refuse(error, -ENOBUFS, "%zu changes are waiting for the disk already",
			      persist.waiting);
	struct job *job = malloc(sizeof(*job) + size_of(name, value) + 2);
	if (!job)
		return fail_memory(error);
	*job = (struct job){ .completion = completion, .cause = cause };
	char *end = stpcpy(job->name, name) + 1;
	job->value = value ? strcpy(end, value) : NULL;
	if (completion)
		completion->job = job;

	STAILQ_INSERT_TAIL(&persist.jobs, job, link);
	persist.waiting++;
	persist.waiting_bytes += size_of(name, value);
	return REQUEST_PENDING;
}

void persist_turn(void)
{
	if (persist.timer.expired != on_retry)
		advance();
}

static bool folder_has_entries(void)
{
	_cleanup_closedir_ DIR *folder = opendir(persist_folder());
	return folder ? next_entry(folder) != NULL : errno != ENOENT && errno != ENOTDIR;
}

int persist_load(struct completion *completion, struct error *error)
{
	if (persist.waiting > 0 || persist.is_behind || folder_has_entries())
		return add_job("", NULL, by_init(NULL), completion, error);
	records_free(&persist.records);
	apply_loaded();
	return 0;
}

/* While it is being rewritten the store takes four times its size, and must leave root room. */
static size_t unprivileged_limit(void)
{
	struct statvfs status;
	if (statvfs(persist_folder(), &status) < 0 || status.f_blocks == 0)
		return MAX_UNPRIVILEGED_STORE;
	return MIN(MAX_UNPRIVILEGED_STORE, (uint64_t)status.f_blocks * status.f_frsize / 16);
}

static int check_room(size_t added, struct cause cause, struct error *error)
{
	bool is_limited = has_quota(cause);
	size_t limit = is_limited ? unprivileged_limit() : MAX_STORE_BYTES;
	size_t used = persist.records.bytes + persist.waiting_bytes + added;
	/* A saved value may always be changed, so a quota keeps room for each to grow. */
	if (is_limited)
		used += (HASH_COUNT(persist.records.first) + persist.waiting + 1) * VALUE_SIZE;
	if (used > limit)
		return refuse(error, -EDQUOT,
			      "the persistent store takes no new names%s past %zu KiB",
			      is_limited ? " from this uid" : "", limit / KiB);
	return 0;
}

static int change(const char *name, const char *value, struct cause cause,
		  struct completion *completion, struct error *error)
{
	const char *saved = records_get(&persist.records, name);
	if (saved && value && streq(saved, value) && persist.waiting == 0)
		return property_set(name, value, cause, error);
	return add_job(name, value, cause, completion, error);
}

int persist_set(const char *name, const char *value, struct cause cause,
		struct completion *completion, struct error *error)
{
	bool is_new = value && !records_get(&persist.records, name);
	int result = is_new ? check_room(record_size(name, value), cause, error) : 0;
	return result ?: change(name, value, cause, completion, error);
}

/* They all go to the disk in one batch, so the last one's result is that of all. */
int persist_set_all(const struct records *records, struct cause cause,
		    struct completion *completion, struct error *error)
{
	size_t count = HASH_COUNT(records->first), added = 0;
	if (persist.waiting + count > MAX_WAITING)
		return refuse(error, -ENOBUFS,
			      "%zu changes are waiting for the disk, and %zu more would pass the "
			      "limit of %d",
			      persist.waiting, count, MAX_WAITING);
	FOR_EACH_RECORD(record, records)
		if (!records_get(&persist.records, record->name))
			added += record_size(record->name, record->value);

	int result = added > 0 ? check_room(added, cause, error) : 0;
	for (const struct record *each = records->first; each && result >= 0; each = each->hh.next)
		result = change(each->name, each->value, cause, each->hh.next ? NULL : completion,
				error);
	return result;
}

void persist_cancel(struct completion *completion)
{
	if (completion->job)
		TAKE_PTR(completion->job)->completion = NULL;
}

bool persist_is_loaded(void)
{
	return persist.is_loaded;
}

bool persist_covers(const char *name)
{
	return persist.is_loaded && is_saved_name(name);
}

const struct records *persist_records(void)
{
	return &persist.records;
}

void persist_adopt(struct records records)
{
	records_free(&persist.records);
	persist.records = records;
	persist.is_loaded = true;
}

bool persist_settle(void)
{
	if (persist.timer.expired == on_rest)
		on_rest(&persist.timer);
	return !persist.asked && persist.waiting == 0;
}

void persist_unload(void)
{
	persist.is_loaded = false;
}
