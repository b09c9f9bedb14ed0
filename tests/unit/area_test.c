/* The shared areas and property_info, with readers in other processes. */
#include <sys/mman.h>
#include <sys/wait.h>

#include "props/area_writer.h"
#include "props/contexts.h"
#include "props/view.h"

#include "fake_root.h"
#include "unit.h"

#define READERS 2

static struct area make_area(void)
{
	char path[PATH_MAX];
	struct area area = {};
	FORMAT(path, "%s/" PROPERTY_FOLDER, fake_root);
	assert_int_equal(area_create(&area, path, 32 * MiB, NULL), 0);
	return area;
}

static int depth_below(const struct area *area, uint32_t offset)
{
	const struct area_node *node = (const struct area_node *)(area->header->data + offset);
	if (offset == 0)
		return 0;
	int left = depth_below(area, node->left), right = depth_below(area, node->right);
	return 1 + MAX(left, right);
}

static void count(const struct prop_info *property, void *total)
{
	(void)property;
	++*(int *)total;
}

static void stays_shallow_in_any_order(void **state)
{
	(void)state;
	struct area area = make_area();
	struct prop_info *added;
	char name[16];
	for (int i = 0; i < 90000; i++) {
		/* Rising, then falling, then scattered between those. */
		FORMAT(name, "n%07d",
		       i < 30000   ? 500000 + 3 * i
		       : i < 60000 ? 500000 - 3 * (i - 29999)
				   : 500001 + 3 * (i * 7919 % 30000));
		assert_int_equal(area_add(&area, name, "", &added), 0);
		assert_ptr_equal(area_find(&area, name), added);
	}
	int total = 0;
	area_visit(&area, count, &total);
	assert_int_equal(total, 90000);
	assert_true(depth_below(&area, ((struct area_node *)area.header->data)->children) < 100);
	assert_true(area.header->bytes_used < 90000 * 200);
}

/* Runs `check` over and over in other processes, which map the area for themselves. */
static void start_readers(bool (*check)(const struct view *view), int *started)
{
	for (int i = 0; i < READERS; i++) {
		if (fork() != 0)
			continue;
		struct view view;
		if (view_open(&view, fake_root) < 0)
			_exit(2);
		__atomic_add_fetch(started, 1, __ATOMIC_SEQ_CST);
		while (!view_find(&view, "done"))
			if (!check(&view))
				_exit(1);
		_exit(0);
	}
}

static void with_readers(struct area *area, bool (*check)(const struct view *view),
			 void (*write)(struct area *area))
{
	int *started =
		mmap(NULL, sizeof(int), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	start_readers(check, started);
	while (__atomic_load_n(started, __ATOMIC_SEQ_CST) < READERS &&
	       waitpid(-1, NULL, WNOHANG) == 0)
		sleep_for(MILLISECOND);
	write(area);
	area_add(area, "done", "", &(struct prop_info *){ NULL });
	for (int status, i = 0; i < READERS; i++) {
		assert_true(wait(&status) > 0);
		assert_int_equal(status, 0);
	}
}

/* A value is one letter, as many times as the letter says. */
static const char *value_for(int round, char value[VALUE_SIZE])
{
	size_t length = 91 - 3 * (round % 26);
	memset(value, 'a' + round % 26, length);
	value[length] = '\0';
	return value;
}

static bool value_is_whole(const struct view *view)
{
	char value[VALUE_SIZE], expected[VALUE_SIZE];
	view_read(view, view_find(view, "value"), value);
	return value[0] >= 'a' && streq(value, value_for(value[0] - 'a', expected));
}

static void rewrite(struct area *area)
{
	char value[VALUE_SIZE];
	for (int round = 0; round < 1000000; round++) {
		area_update(area, (struct prop_info *)area_find(area, "value"),
			    value_for(round, value));
		/* It shares the backup. */
		area_update(area, (struct prop_info *)area_find(area, "neighbour"), "0123456789");
	}
}

static void a_million_rewrites_never_tear(void **state)
{
	(void)state;
	struct area area = make_area();
	char value[VALUE_SIZE];
	area_add(&area, "value", value_for(0, value), &(struct prop_info *){ NULL });
	area_add(&area, "neighbour", "", &(struct prop_info *){ NULL });
	with_readers(&area, value_is_whole, rewrite);
}

static void add_scattered(struct area *area, int from, int to)
{
	for (int i = from; i < to; i++) {
		char name[16];
		FORMAT(name, "n%06d", i * 7919 % 100000);
		assert_int_equal(area_add(area, name, "", &(struct prop_info *){ NULL }), 0);
	}
}

static bool early_names_are_there(const struct view *view)
{
	static int next;
	char name[16];
	FORMAT(name, "n%06d", next++ % 2000 * 7919 % 100000);
	return view_find(view, name);
}

static void add_the_rest(struct area *area)
{
	add_scattered(area, 2000, 100000);
}

static void rebalancing_hides_nothing(void **state)
{
	(void)state;
	struct area area = make_area();
	add_scattered(&area, 0, 2000);
	with_readers(&area, early_names_are_there, add_the_rest);
}

static void contexts_and_types_inherit_apart(void **state)
{
	(void)state;
	char text[] = "a. u:a prefix int\na.b u:loose\na.b u:exact exact bool\na.b. u:below\n"
		      "a.bc u:longer\na-b.c u:dash\na.b u:again\n";
	_cleanup_(problems_free) struct problems problems = {};
	_cleanup_(contexts_free) struct contexts contexts = {};
	_cleanup_(buffer_free) struct buffer bytes = {};
	assert_int_equal(contexts_parse(&contexts, "file", text, &problems), 0);
	assert_int_equal(build_index(&contexts, &bytes, &problems), 0);
	assert_int_equal(problems.count, 1);
	assert_int_equal(problems.items[0].origin.line, 7);

	static const char *const cases[][3] = {
		{ "a", DEFAULT_CONTEXT, "string" }, { "a.x", "u:a", "int" },
		{ "a.b", "u:exact", "bool" },       { "a.bx", "u:loose", "int" },
		{ "a.bcd", "u:longer", "int" },     { "a.b.x.y", "u:below", "int" },
		{ "a-b.c", "u:dash", "string" },
	};
	struct index index = { bytes.data, bytes.size };
	assert_true(index_is_valid(&index));
	FOR_EACH(each, cases) {
		struct index_match match = index_lookup(&index, (*each)[0]);
		assert_string_equal(index_context_name(&index, match.context), (*each)[1]);
		assert_string_equal(index_type_name(&index, match.type), (*each)[2]);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		FAKE_ROOT_TEST(stays_shallow_in_any_order),
		FAKE_ROOT_TEST(a_million_rewrites_never_tear),
		FAKE_ROOT_TEST(rebalancing_hides_nothing),
		cmocka_unit_test(contexts_and_types_inherit_apart),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
