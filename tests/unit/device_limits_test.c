/* The bounds on uevents, on the scan of /sys and on what waits for a worker. /dev is not touched.
 */
#include "base/log.h"
#include "devices/coldboot.h"
#include "devices/uevent.h"
#include "devices/workers.h"
#include "tests/unit/fake_root.h"

static bool fork_fails;

pid_t __real_fork(void);
pid_t __wrap_fork(void);

pid_t __wrap_fork(void)
{
	errno = EAGAIN;
	return fork_fails ? -1 : __real_fork();
}

static bool was_logged(const char *part)
{
	struct ring_piece line;
	for (size_t cursor = 0; ring_next(log_history(), &cursor, &line);)
		if (memmem(line.text, line.length, part, strlen(part)))
			return true;
	return false;
}

static void a_uevent_has_a_size(void **state)
{
	(void)state;
	static const char start[] = "ACTION=add\0DEVPATH=/devices/a\0MODALIAS=";
	struct uevent event;
	memset(event.text, 'x', sizeof(event.text));
	memcpy(event.text, start, sizeof(start) - 1);
	assert_int_equal(uevent_parse(&event, 8192), -EBADMSG);
	assert_int_equal(uevent_parse(&event, 8191), 0);
	assert_int_equal(strlen(event.modalias), 8191 - (sizeof(start) - 1));
}

static void count_folder(const char *path, void *count)
{
	(void)path;
	++*(int *)count;
}

static void the_scan_has_a_depth(void **state)
{
	(void)state;
	_cleanup_(buffer_free) struct buffer path = {};
	buffer_add_text(&path, fake_root);
	for (int depth = 1; depth <= 66; depth++) {
		buffer_add_text(&path, "/d");
		assert_int_equal(mkdir(path.data, 0755), 0);
		int count = 0;
		walk_folders(fake_root, count_folder, &count);
		assert_int_equal(count, MIN(depth, 64));
		assert_int_equal(was_logged("past the limit of 64 deep"), depth > 64);
	}
}

static void do_nothing(const struct strings *items)
{
	(void)items;
}

static void finish(struct batch *batch)
{
	while (batch_is_busy(batch)) {
		assert_int_equal(
			waitid(P_PID, batch->worker.pid, &(siginfo_t){}, WEXITED | WNOWAIT), 0);
		children_reap();
	}
	assert_int_equal(batch->waiting.count, 0);
}

static void a_batch_has_a_size(void **state)
{
	(void)state;
	struct batch batch = { "test", do_nothing };
	batch_add(&batch, "the one that the worker takes");
	for (int i = 0; i < 65536; i++)
		batch_add(&batch, "waiting");
	assert_false(was_logged("has no room"));
	batch_add(&batch, "extra");
	assert_int_equal(batch.waiting.count, 65536);
	assert_true(was_logged("the test worker has no room for extra"));
	finish(&batch);
}

static void a_batch_outlasts_a_lack_of_processes(void **state)
{
	(void)state;
	struct batch batch = { "test", do_nothing };
	assert_int_equal(loop_init(), 0);
	fork_fails = true;
	batch_add(&batch, "the only one");
	fork_fails = false;
	assert_true(was_logged("cannot start the test worker yet"));
	assert_true(batch_is_busy(&batch));
	while (!batch.worker.pid)
		loop_turn(true);
	finish(&batch);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_uevent_has_a_size),
		FAKE_ROOT_TEST(the_scan_has_a_depth),
		cmocka_unit_test(a_batch_has_a_size),
		cmocka_unit_test(a_batch_outlasts_a_lack_of_processes),
	};
	log_set_level(LOG_CRIT);
	cmocka_set_message_output(CM_OUTPUT_TAP);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
