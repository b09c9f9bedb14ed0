/*
 * The persistent store against a disk that fails. The linker sends its writes, renames, unlinks
 * and flushes through this file, which can fail or cut off any one of them.
 */
#include <sys/mman.h>
#include <sys/wait.h>

#include "props/store.h"

#include "fake_root.h"
#include "unit.h"

#define ROUNDS 6
#define MAX_FD 64
#define EXIT_UNFLUSHED 3

enum mishap {
	NONE,
	FAIL_ONCE,
	FAIL_FROM_THEN_ON,
	CUT_OFF
};

static struct disk {
	enum mishap mishap;
	int countdown;
	bool has_struck;
	/* What a power cut would lose. A flush here only keeps these books. */
	bool file_is_dirty[MAX_FD], folder_is_dirty;
	int flushes;
	int acknowledged, attempted; /* Rounds. */
	bool was_refused[ROUNDS + 1];
} * disk;

/* NOLINTBEGIN(readability-redundant-declaration) */
ssize_t __real_write(int fd, const void *data, size_t size),
	__wrap_write(int, const void *, size_t);
int __real_renameat(int, const char *, int, const char *),
	__wrap_renameat(int, const char *, int, const char *);
int __real_unlinkat(int, const char *, int), __wrap_unlinkat(int, const char *, int);
int __wrap_fsync(int fd), __wrap_fdatasync(int fd);
/* NOLINTEND(readability-redundant-declaration) */

static bool strikes(void)
{
	if (!disk || disk->mishap == NONE)
		return false;
	bool is_now = disk->countdown-- == 0;
	disk->has_struck |= is_now;
	errno = EIO;
	return is_now || (disk->has_struck && disk->mishap == FAIL_FROM_THEN_ON);
}

static int struck(void)
{
	if (disk->mishap == CUT_OFF)
		_exit(0);
	errno = EIO;
	return -1;
}

ssize_t __wrap_write(int fd, const void *data, size_t size)
{
	bool is_struck = fd > STDERR_FILENO && strikes();
	if (disk && fd > STDERR_FILENO && fd < MAX_FD)
		disk->file_is_dirty[fd] = true;
	ssize_t written = __real_write(fd, data, is_struck ? size / 2 : size);
	return is_struck ? struck() : written;
}

static bool any_file_is_dirty(void)
{
	return memchr(disk->file_is_dirty, true, MAX_FD);
}

int __wrap_renameat(int from, const char *old, int to, const char *new)
{
	if (strikes())
		return struck();
	if (disk->mishap == CUT_OFF && any_file_is_dirty())
		_exit(EXIT_UNFLUSHED);
	disk->folder_is_dirty = true;
	return __real_renameat(from, old, to, new);
}

int __wrap_unlinkat(int folder, const char *name, int flags)
{
	if (strikes())
		return struck();
	if (disk->mishap == CUT_OFF && after_prefix(name, "persist.") && disk->folder_is_dirty)
		_exit(EXIT_UNFLUSHED);
	return __real_unlinkat(folder, name, flags);
}

int __wrap_fsync(int fd)
{
	struct stat status;
	if (strikes())
		return struck();
	disk->flushes++;
	disk->file_is_dirty[fd] = false;
	disk->folder_is_dirty &= fstat(fd, &status) < 0 || !S_ISDIR(status.st_mode);
	return 0;
}

int __wrap_fdatasync(int fd)
{
	return __wrap_fsync(fd);
}

static int commit(struct store *store, const char *name, int number)
{
	char value[16];
	_cleanup_(buffer_free) struct buffer changes = {};
	FORMAT(value, "%d", number);
	journal_add_change(&changes, name, value);
	return store_commit(store, changes.data, changes.size, NULL)
		       ?: journal_apply_changes(&store->records, changes.data, changes.size);
}

static struct store load(void)
{
	struct error error;
	struct store store = STORE_AT(fake_root);
	_cleanup_(records_free) struct records once = {};
	assert_int_equal(store_load(&store, &once, &error), 0);
	return store;
}

static int saved_number(const struct store *store, const char *name)
{
	return strtol(records_get(&store->records, name) ?: "0", NULL, 10);
}

static void start_afresh(void)
{
	*disk = (struct disk){};
	_cleanup_close_ int folder = open(fake_root, O_RDONLY | O_CLOEXEC);
	remove_contents(folder);
	static const char *const legacy[] = { "/persist.old1", "/persist.old2" };
	FOR_EACH(name, legacy) {
		put_file(*name, "7");
		assert_int_equal(fchmodat(folder, *name + 1, 0600, 0), 0);
	}
	*disk = (struct disk){};
}

/* A migration, sets, checkpoints, and workers that come and go. */
static _Noreturn void live_a_life(void)
{
	struct store store = load();
	for (int round = 1; round <= ROUNDS; round++) {
		disk->attempted = round;
		disk->was_refused[round] = commit(&store, "persist.count", round) < 0;
		if (!disk->was_refused[round])
			disk->acknowledged = round;
		if (disk->mishap == CUT_OFF && (any_file_is_dirty() || disk->folder_is_dirty))
			_exit(EXIT_UNFLUSHED);
		if (round % 2 == 0 && round < ROUNDS)
			store_checkpoint(&store, NULL);
		if (round % 3 == 1)
			close_fd(&store.journal);
	}
	_exit(0);
}

static void survive_each(enum mishap mishap)
{
	int operation = 0;
	do {
		int status;
		start_afresh();
		disk->mishap = mishap;
		disk->countdown = operation++;
		if (fork() == 0)
			live_a_life();
		assert_true(wait(&status) > 0);
		assert_int_equal(status, 0);

		disk->mishap = NONE;
		_cleanup_(store_close) struct store store = load();
		int count = saved_number(&store, "persist.count");
		assert_in_range(count, disk->acknowledged, disk->attempted);
		assert_false(disk->was_refused[count]);
		assert_int_equal(saved_number(&store, "persist.old1") +
					 saved_number(&store, "persist.old2"),
				 14);
		assert_null(strstr(buffer_text(&store.notes), "damaged"));
	} while (disk->has_struck);
	assert_true(operation > 40);
}

static void cutting_off_any_step_loses_nothing(void **state)
{
	(void)state;
	survive_each(CUT_OFF);
}

static void failing_any_step_loses_nothing(void **state)
{
	(void)state;
	survive_each(FAIL_ONCE);
	survive_each(FAIL_FROM_THEN_ON);
}

static void a_set_is_one_flush(void **state)
{
	(void)state;
	start_afresh();
	_cleanup_(store_close) struct store store = load();
	int before = disk->flushes;
	assert_int_equal(commit(&store, "persist.count", 1), 0);
	assert_int_equal(disk->flushes, before + 1);
}

/* Leaves count=1 in both files, then 2 and 3 in the journal. Returns the size of one change. */
static size_t prepare(bool ends_cleanly)
{
	start_afresh();
	_cleanup_(store_close) struct store store = load();
	commit(&store, "persist.count", 1);
	store_checkpoint(&store, NULL);
	commit(&store, "persist.count", 2);
	commit(&store, "persist.count", 3);
	size_t change = (store.end - store.copy_end) / 2;
	assert_int_equal(ftruncate(store.journal, store.end), 0); /* Without the padding. */
	if (ends_cleanly)
		store_checkpoint(&store, NULL);
	return change;
}

static int open_in_store(const char *name, off_t *size)
{
	char path[PATH_MAX];
	FORMAT(path, "%s/%s", fake_root, name);
	int fd = open(path, O_RDWR | O_CLOEXEC);
	*size = lseek(fd, 0, SEEK_END);
	return fd;
}

static void assert_count(int expected)
{
	/* Twice, since mending the folder must keep what was found. */
	for (int boot = 0; boot < 2; boot++) {
		_cleanup_(store_close) struct store store = load();
		assert_int_equal(saved_number(&store, "persist.count"), expected);
		assert_int_equal(saved_number(&store, "persist.old2"), 7);
	}
}

static void a_torn_last_write_costs_only_itself(void **state)
{
	(void)state;
	for (size_t lost = 1, change = prepare(false); lost <= change; lost++) {
		for (int is_zeroed = 0; is_zeroed < 2; is_zeroed++) {
			off_t size;
			prepare(false);
			_cleanup_close_ int fd = open_in_store(JOURNAL_FILE, &size);
			assert_int_equal(ftruncate(fd, size - lost), 0);
			assert_int_equal(ftruncate(fd, is_zeroed ? size : size - (off_t)lost), 0);
			assert_count(is_zeroed && lost == 1 ? 3 : 2); /* Its last byte is a NUL. */
		}
	}
}

static void damage_at_any_byte_is_mended(void **state)
{
	(void)state;
	static const char *const files[] = { STORE_FILE, JOURNAL_FILE };
	FOR_EACH(file, files) {
		for (off_t at = 0, size = 1; at < 2 * size; at++) {
			char byte;
			prepare(true);
			_cleanup_close_ int fd = open_in_store(*file, &size);
			assert_int_equal(pread(fd, &byte, 1, at / 2), 1);
			byte ^= 1 << at / 2 % 8;
			assert_true((at % 2 ? pwrite(fd, &byte, 1, at / 2)
					    : ftruncate(fd, at / 2)) >= 0);
			assert_count(3);
		}
	}
}

static void replace_main(const char *contents)
{
	put_file("/new", contents);
	_cleanup_close_ int folder = open(fake_root, O_RDONLY | O_CLOEXEC);
	assert_int_equal(renameat(folder, "new", folder, STORE_FILE), 0);
}

static void a_newer_file_of_androids_wins(void **state)
{
	(void)state;
	/* A second replacement often gets the first one's inode back. */
	for (int writes = 1; writes <= 3; writes++) {
		prepare(false);
		for (int i = 0; i < writes; i++)
			replace_main(
				"\n\022\n\rpersist.count\022\0019\n\021\n\fpersist.old2\022\0017");
		assert_count(9);
	}
}

/* Version 1 of the side file, byte for byte. Every later release must read it. */
static void reads_the_first_format(void **state)
{
	(void)state;
	start_afresh();
	uint64_t words[JOURNAL_HEADER_SIZE / 8] = { [1] = htole64(1),
						    [9] = htole64(16),
						    [10] = htole64(checksum(
							    "\n\016\n\tpersist.a\022\0011", 16)) };
	memcpy(words, "rcinitPJ", 8);
	assert_int_equal(sizeof(words), 144);
	words[17] = htole64(checksum(words, 136));
	assert_int_equal(checksum("123456789", 9), 0xcbf43926);
	uint32_t change[] = { htole32(12), htole32(checksum("persist.b\0002", 12)) };

	put_file("/" JOURNAL_FILE, "");
	_cleanup_close_ int fd = open_in_store(JOURNAL_FILE, &(off_t){ 0 });
	write_all(fd, words, sizeof(words));
	write_all(fd, "\n\016\n\tpersist.a\022\0011", 16);
	write_all(fd, change, sizeof(change));
	write_all(fd, "persist.b\0002", 12);
	_cleanup_(store_close) struct store store = load();
	assert_int_equal(saved_number(&store, "persist.a") + saved_number(&store, "persist.b"), 3);
}

int main(void)
{
	disk = mmap(NULL, sizeof(*disk), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	const struct CMUnitTest tests[] = {
		FAKE_ROOT_TEST(cutting_off_any_step_loses_nothing),
		FAKE_ROOT_TEST(failing_any_step_loses_nothing),
		FAKE_ROOT_TEST(a_set_is_one_flush),
		FAKE_ROOT_TEST(a_torn_last_write_costs_only_itself),
		FAKE_ROOT_TEST(damage_at_any_byte_is_mended),
		FAKE_ROOT_TEST(a_newer_file_of_androids_wins),
		FAKE_ROOT_TEST(reads_the_first_format),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
