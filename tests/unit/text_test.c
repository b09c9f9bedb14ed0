/* Numbers, UTF-8, escaping, suggestions, rings, ids and the emptying of trees. */
#include "base/ids.h"
#include "base/ring.h"
#include "fake_root.h"
#include "unit.h"

static void parses_numbers_whole(void **state)
{
	(void)state;
	int64_t value = 0;
	assert_int_equal(parse_integer("-0x10", INT64_MIN, INT64_MAX, &value), 0);
	assert_int_equal(value, -16);
	assert_int_equal(parse_integer("010", 0, 99, &value), 0);
	assert_int_equal(value, 10);
	assert_int_equal(parse_integer("-9223372036854775808", INT64_MIN, 0, &value), 0);
	assert_int_equal(parse_integer("9223372036854775808", 0, INT64_MAX, &value), -ERANGE);
	static const char *const bad[] = { "", " 1", "1 ", "1x", "0x", "--1", "1.0" };
	FOR_EACH(text, bad)
		assert_int_equal(parse_integer(*text, INT64_MIN, INT64_MAX, &value), -EINVAL);
	assert_int_equal(parse_seconds("nan", &value), -ERANGE);
	assert_int_equal(parse_mode("0999", &(mode_t){ 0 }), -EINVAL);
}

static void knows_utf8(void **state)
{
	(void)state;
	assert_true(is_utf8("h\u00e9llo \u2713 \U0001f600"));
	static const char *const bad[] = {
		"\x80", "\xc3", "\xc0\x80", "\xed\xa0\x80", "\xf4\x90\x80\x80", "\xff"
	};
	FOR_EACH(text, bad)
		assert_false(is_utf8(*text));
}

static void escapes_what_a_terminal_would_obey(void **state)
{
	(void)state;
	char text[64];
	static const char hostile[] = "\x1b[2J\n\xc2\x9b\xff\u00e9";
	escape_into(text, sizeof(text), hostile, strlen(hostile));
	assert_string_equal(text, "\\x1b[2J\\x0a\\xc2\\x9b\\xff\u00e9");
	assert_true(escape_into(text, 8, hostile, strlen(hostile)) < 8);
}

static void suggests_only_what_is_near(void **state)
{
	(void)state;
	struct suggestion near = { .wanted = "lgod" }, far = { .wanted = "zygote" };
	static const char *const names[] = { "vold", "logd", "lmkd" };
	FOR_EACH(name, names) {
		suggest(&near, *name);
		suggest(&far, *name);
	}
	assert_string_equal(near.best, "logd");
	assert_string_equal(suggestion_text(&far), "");
}

static void a_ring_drops_its_oldest(void **state)
{
	(void)state;
	_cleanup_(ring_free) struct ring ring = {};
	for (nsec_t i = 0; i < 100000; i++)
		ring_add(&ring, 16 * KiB, &(struct ring_piece){ i, "0123456789", i % 11 });
	assert_true(ring.capacity <= 16 * KiB && ring.size > 8 * KiB);

	struct ring_piece piece = {};
	nsec_t previous = -1;
	for (size_t cursor = 0; ring_next(&ring, &cursor, &piece); previous = piece.time) {
		assert_true(previous < 0 || piece.time == previous + 1);
		assert_int_equal(piece.length, piece.time % 11);
	}
	assert_int_equal(previous, 99999);
}

static void resolves_ids(void **state)
{
	(void)state;
	put_file("/etc/passwd",
		 "\ufeffweb:x:1500:1600::/:/bin/false\r\nbroken\r\naudio:x:77:77::/:");
	put_file("/vendor/etc/group", "web:x:1600:\n");
	ids_forget();
	static const struct {
		const char *name;
		id_t user, group;
	} known[] = { { "web", 1500, 1600 },       { "audio", 77, 1005 },
		      { "nobody", 9999, 9999 },    { "mmd", 1095, 1095 },
		      { "trunks", 1049, 1049 },    { "0x10", 16, 16 },
		      { "oem_5001", 5001, 5001 },  { "u10_a5", 1010005, 1010005 },
		      { "u1_i2", 190002, 190002 }, { "u2_shell", 202000, 202000 } };
	id_t id;
	FOR_EACH(each, known) {
		assert_int_equal(resolve_user(each->name, &id, NULL), 0);
		assert_int_equal(id, each->user);
		assert_int_equal(resolve_group(each->name, &id, NULL), 0);
		assert_int_equal(id, each->group);
	}
	static const char *const unknown[] = { "",   "-",        "_x",       "1x",
					       "-1", "oem_3000", "u0_shell", "4294967295" };
	FOR_EACH(name, unknown)
		assert_int_equal(resolve_user(*name, &id, NULL), -ESRCH);
	ids_forget();
}

static void empties_a_tree_to_its_limit(void **state)
{
	(void)state;
	_cleanup_(buffer_free) struct buffer path = {};
	for (int depth = 0; depth < 257; depth++)
		buffer_add_text(&path, "/d");
	buffer_add_text(&path, "/file");
	put_file(path.data, "");
	put_file("/shallow", "");

	_cleanup_close_ int top = root_open("/", O_RDONLY), below = root_open("/d", O_RDONLY);
	assert_int_equal(remove_contents(top), -ENOTEMPTY);
	assert_true(root_has(path.data));
	assert_false(root_has("/shallow"));
	assert_int_equal(remove_contents(below), 0);
	assert_false(root_has("/d/d"));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(parses_numbers_whole),
		cmocka_unit_test(knows_utf8),
		cmocka_unit_test(escapes_what_a_terminal_would_obey),
		cmocka_unit_test(suggests_only_what_is_near),
		cmocka_unit_test(a_ring_drops_its_oldest),
		FAKE_ROOT_TEST(resolves_ids),
		FAKE_ROOT_TEST(empties_a_tree_to_its_limit),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
