/* No module file exists here, so nothing reaches the kernel; tests/vm loads real ones. */
#include "devices/modules.h"

#include "tests/unit/fake_root.h"

static void files_are_read_as_people_save_them(void **state)
{
	(void)state;
	put_file("/m/modules.dep", "\xef\xbb\xbfk/dm-mod.ko.xz: k/a.ko  k/b.ko\r\n# x\n/abs/a.ko:");
	put_file("/m/modules.options", "options dm-mod\tx=1 y=2 \noptions dm_mod x=3\n");
	put_file("/m/modules.alias", "alias pci:v1* dm_mod\n");
	put_file("/m/modules.softdep", "softdep a pre: b post: c\nsoftdep\n");
	put_file("/other/modules.dep", "a.ko:\nno colon\n");
	_cleanup_(module_index_free) struct module_index index = {};
	_cleanup_(problems_free) struct problems problems = {};
	module_index_read(&index, "/m", &problems);
	module_index_read(&index, "/other", &problems);

	const struct module *module = module_find(&index, "any/dm_mod.ko");
	assert_string_equal(module->path, "k/dm-mod.ko.xz");
	assert_string_equal(module->options, "x=1 y=2");
	assert_ptr_equal(index.aliases[0].module, module);
	assert_string_equal(module_find(&index, "a")->path, "/abs/a.ko");
	assert_int_equal(problems.count, 2);
	assert_string_equal(problems.items[1].origin.file, "/other/modules.dep");
	assert_int_equal(problems.items[1].origin.line, 2);

	put_file("/proc/cmdline", "dm-mod.z=\"a b\" dm_mod.flag other.x=1");
	modules_apply_command_line(&index);
	assert_string_equal(module->options, "x=1 y=2 z=\"a b\" flag");
}

static void loading_says_what_is_missing(void **state)
{
	(void)state;
	put_file("/absent/modules.dep",
		 "a.ko: b.ko c.ko\nb.ko:\nc.ko:\nlone.ko: lost.ko\n"
		 "above.ko: banned.ko\nbanned.ko:\nx.ko: y.ko\ny.ko: x.ko\n");
	put_file("/absent/modules.blocklist", "blocklist banned\n");
	put_file("/absent/modules.builtin", "kernel/inside.ko\n");
	_cleanup_(module_index_free) struct module_index index = {};
	struct problems problems = {};
	module_index_read(&index, "/absent", &problems);

	struct error error;
	assert_int_equal(module_load(&index, "above", &error), 0);
	assert_int_equal(module_load(&index, "inside", &error), 0);
	assert_int_equal(module_load(&index, "unknown", &error), -ENOENT);
	assert_int_equal(module_load(&index, "lone", &error), -ENOPKG);
	assert_string_equal(error.text, "lone needs lost.ko, which is not in modules.dep");
	assert_int_equal(module_load(&index, "a", &error), -ENOPKG);
	assert_non_null(strstr(error.text, "/absent/c.ko"));
	assert_int_equal(module_load(&index, "x", &error), -ENOPKG);
	assert_non_null(strstr(error.text, "/absent/y.ko"));
}

/* Each of m1 to m64 needs the next. A soft dependency is named twice. */
static int load_chain(const char *name, bool is_soft, struct error *error)
{
	_cleanup_(buffer_free) struct buffer hard = {}, soft = {};
	for (int i = 1; i < 65; i++) {
		buffer_printf(&hard, "m%d.ko:", i);
		if (is_soft)
			buffer_printf(&soft, "softdep m%d pre: m%d m%d\n", i, i + 1, i + 1);
		else
			buffer_printf(&hard, " m%d.ko", i + 1);
		buffer_add_text(&hard, "\n");
	}
	buffer_add_text(&hard, "m65.ko:\n");
	put_file("/absent/modules.dep", hard.data);
	put_file("/absent/modules.softdep", buffer_text(&soft));

	_cleanup_(module_index_free) struct module_index index = {};
	module_index_read(&index, "/absent", &(struct problems){});
	return module_load(&index, name, error);
}

static void dependencies_have_a_depth(void **state)
{
	(void)state;
	struct error error;
	assert_int_equal(load_chain("m2", false, &error), -ENOPKG);
	assert_non_null(strstr(error.text, "/absent/m65.ko"));
	assert_int_equal(load_chain("m1", false, &error), -ELOOP);
	assert_non_null(strstr(error.text, "past the limit of 64"));
}

/* There are 2^63 ways down this chain. */
static void soft_dependencies_that_fail_come_to_an_end(void **state)
{
	(void)state;
	struct error error;
	alarm(60);
	assert_int_equal(load_chain("m1", true, &error), -ENOPKG);
	alarm(0);
	assert_non_null(strstr(error.text, "/absent/m1.ko"));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		FAKE_ROOT_TEST(files_are_read_as_people_save_them),
		FAKE_ROOT_TEST(loading_says_what_is_missing),
		FAKE_ROOT_TEST(dependencies_have_a_depth),
		FAKE_ROOT_TEST(soft_dependencies_that_fail_come_to_an_end),
	};
	cmocka_set_message_output(CM_OUTPUT_TAP);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
