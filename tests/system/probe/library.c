/* Clients of librcinit. */
#include "probe.h"

#include <cutils/android_get_control_file.h>
#include <cutils/properties.h>
#include <cutils/sockets.h>
#include <pthread.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/wait.h>

static bool has(const char *name, const char *wanted)
{
	char value[PROP_VALUE_MAX];
	return __system_property_get(name, value) == (int)strlen(wanted) &&
	       strcmp(value, wanted) == 0;
}

static void keep_length(void *length, const char *name, const char *value, uint32_t serial)
{
	(void)name, (void)serial;
	*(size_t *)length = strlen(value);
}

static void count_own(const char *name, const char *value, void *count)
{
	(void)value;
	*(int *)count += strncmp(name, "lib.", 4) == 0;
}

static void check_reading(void)
{
	char value[PROP_VALUE_MAX], name[PROP_NAME_MAX], large[301] = "";
	REQUIRE(property_set("lib.text", "hello") == 0 && has("lib.text", "hello"));
	REQUIRE(property_get("lib.absent", value, "fallback") == 8 &&
		strcmp(value, "fallback") == 0);
	REQUIRE(__system_property_read(__system_property_find("lib.text"), name, value) == 5);
	REQUIRE(strcmp(name, "lib.text") == 0 && !__system_property_find("lib"));

	REQUIRE(property_set("lib.flag", "on") == 0 && property_get_bool("lib.flag", 0) == 1);
	REQUIRE(property_get_bool("lib.text", 7) == 7);
	REQUIRE(property_set("lib.number", "0x100000000") == 0);
	REQUIRE(property_get_int64("lib.number", 1) == 1LL << 32 &&
		property_get_int32("lib.number", 1) == 1);

	size_t length = 0;
	REQUIRE(property_set("ro.lib.large", memset(large, 'x', 300)) == 0);
	__system_property_read_callback(__system_property_find("ro.lib.large"), keep_length,
					&length);
	REQUIRE(length == 300);
	REQUIRE(property_set("ro.lib.large", "again") == -1 && errno == EROFS);
	REQUIRE(property_set("lib.text", large) == -1 && errno == EINVAL);

	int count = 0;
	REQUIRE(property_list(count_own, &count) == 0 && count == 3);
	REQUIRE(__system_property_find_nth(0) && !__system_property_find_nth(1000000));
}

static void *set_own(void *name)
{
	for (int i = 0; i < 200; i++) {
		char value[16];
		snprintf(value, sizeof(value), "%d", i);
		REQUIRE(property_set(name, value) == 0 && has(name, value));
	}
	return NULL;
}

static void check_waiting(void)
{
	const prop_info *text = __system_property_find("lib.text");
	uint32_t serial = __system_property_serial(text), all = __system_property_area_serial(),
		 next;
	REQUIRE(!__system_property_wait(text, serial, &next, &(struct timespec){ 0, 1000000 }));

	static const char *const names[] = { "lib.text", "lib.a", "lib.b", "lib.c" };
	pthread_t threads[ARRAY_SIZE(names)];
	FOR_EACH(name, names)
		REQUIRE(pthread_create(&threads[name - names], NULL, set_own, (void *)*name) == 0);
	REQUIRE(__system_property_wait(text, serial, &next, NULL) && next != serial);
	REQUIRE(__system_property_wait_any(all) != all);
	FOR_EACH(thread, threads)
		pthread_join(*thread, NULL);
}

/* library: as a service with `socket my-socket.0` and `file /etc/input r`. */
int probe_library(char **argv)
{
	(void)argv;
	check_reading();
	check_waiting();
	char byte;
	REQUIRE(android_get_control_socket("my-socket.0") > 2 &&
		android_get_control_socket("my_socket.0") < 0);
	REQUIRE(read(android_get_control_file("/etc/input"), &byte, 1) == 1);
	REQUIRE(android_get_control_file("/etc/other") < 0);
	return puts("all is well") < 0;
}

int probe_no_init(char **argv)
{
	(void)argv;
	char value[PROP_VALUE_MAX];
	REQUIRE(has("ro.hardware", "") && !__system_property_find("ro.hardware"));
	REQUIRE(property_get("ro.hardware", value, "none") == 4 && property_set("a", "b") == -1);
	REQUIRE(property_list(count_own, &(int){ 0 }) == -1 &&
		__system_property_area_serial() == UINT32_MAX);
	REQUIRE(!__system_property_wait(NULL, 0, &(uint32_t){ 0 }, NULL));
	return 0;
}

/* fill PREFIX COUNT [VALUE]: sets names in sorted order until one is refused; prints how many. */
int probe_fill(char **argv)
{
	const char *value = argv[2] ?: "some value";
	long count = 0;
	for (char name[4096]; count < number(argv[1]); count++) {
		snprintf(name, sizeof(name), "%s%06ld", argv[0], count);
		if (property_set(name, value) < 0)
			break;
		REQUIRE(has(name, value));
	}
	return printf("%ld\n", count) < 0;
}

/* repeat PREFIX NAMES COUNT: sets that many names in turn, each time to a new value. */
int probe_repeat(char **argv)
{
	for (long i = 0; i < number(argv[2]); i++) {
		char name[128], value[24];
		snprintf(name, sizeof(name), "%s%ld", argv[0], i % number(argv[1]));
		snprintf(value, sizeof(value), "%ld", i);
		if (property_set(name, value) < 0)
			err(1, "cannot set %s to %s", name, value);
	}
	return 0;
}

/* count PREFIX NAMES: counts each name up from its value, printing what is acknowledged. */
int probe_count(char **argv)
{
	for (long i = 0;; i++) {
		char name[128], value[24];
		snprintf(name, sizeof(name), "%s%ld", argv[0], i % number(argv[1]));
		snprintf(value, sizeof(value), "%lld", (long long)property_get_int64(name, 0) + 1);
		if (property_set(name, value) < 0)
			return 0;
		dprintf(STDOUT_FILENO, "%s=%s\n", name, value);
	}
}

/* Each value is one letter, repeated to a length that follows from the letter. */
static size_t length_for(char letter)
{
	return 91 - 3 * (letter - 'a');
}

static _Noreturn void read_until_done(long *reads)
{
	for (char value[PROP_VALUE_MAX], last = 0; !has("tear.done", "1");) {
		size_t length = __system_property_get("tear.value", value);
		if (length != length_for(value[0]) ||
		    strspn(value, (char[]){ value[0], 0 }) != length)
			errx(1, "torn: %s", value);
		*reads += value[0] != last;
		last = value[0];
	}
	_exit(0);
}

/* tear COUNT: rewrites a value while other processes read it. A neighbour shares its backup. */
int probe_tear(char **argv)
{
	long *changes = mmap(NULL, 2 * sizeof(long), PROT_READ | PROT_WRITE,
			     MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	for (long i = 0; i < number(argv[0]); i++) {
		char value[PROP_VALUE_MAX] = "", letter = 'a' + i % 26;
		REQUIRE(property_set("tear.value", memset(value, letter, length_for(letter))) == 0);
		REQUIRE(i % 16 != 0 || property_set("tear.neighbour", "0123456789") == 0);
		for (int reader = 0; i == 0 && reader < 2; reader++)
			if (fork() == 0)
				read_until_done(&changes[reader]);
	}
	REQUIRE(property_set("tear.done", "1") == 0);
	for (int status, reader = 0; reader < 2; reader++)
		REQUIRE(wait(&status) > 0 && status == 0);
	REQUIRE(changes[0] > 0 && changes[1] > 0);
	return 0;
}
