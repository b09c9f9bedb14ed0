#include "base/bootconfig.h"

#include "tests/unit/fake_root.h"

static void collect(const char *key, const char *value, void *settings)
{
	buffer_printf(settings, "[%s|%s]", key, value);
}

static void expect(void (*parse)(char *, setting_visitor *, void *), const char *text,
		   const char *wanted)
{
	_cleanup_free_ char *copy = strdup(text);
	_cleanup_(buffer_free) struct buffer settings = {};
	parse(copy, collect, &settings);
	assert_string_equal(buffer_text(&settings), wanted);
}

static void command_lines_split_as_the_kernel_splits_them(void **state)
{
	(void)state;
	expect(parse_cmdline, "", "");
	expect(parse_cmdline, "  quiet\troot=/dev/vda  a=b=c\n", "[quiet|][root|/dev/vda][a|b=c]");
	expect(parse_cmdline, "a=\"b c\" \"d=e f\" g=", "[a|b c][d|e f][g|]");
	expect(parse_cmdline, "=orphan open=\"to the end", "[open|to the end]");
}

static void bootconfig_loses_its_quotes(void **state)
{
	(void)state;
	expect(parse_bootconfig, "a.b = \"c d\"\n# comment\n\nflag = \"\"\n", "[a.b|c d][flag|]");
	expect(parse_bootconfig, "list = \"a\", \"b\"\r\nlast = 'say \"x\"'",
	       "[list|a,b][last|say \"x\"]");
	expect(parse_bootconfig, "androidboot.boot_devices = \"soc/a,b\", \"c\"\n",
	       "[androidboot.boot_devices|soc/a,b, c]");
}

static const char *get_property(const char *name)
{
	return streq(name, "ro.boot.mode") ? "property" : "";
}

static void sources_have_an_order(void **state)
{
	(void)state;
	char value[16] = "stale";
	assert_false(boot_config("mode", value, sizeof(value)));
	assert_string_equal(value, "");

	put_file("/proc/cmdline", "mode=no androidboot.mode=first androidboot.mode=second\n");
	assert_true(boot_config_is("mode", "first"));
	put_file("/proc/bootconfig", "androidboot.mode = \"bootconfig\"\n");
	assert_true(boot_config_is("mode", "bootconfig"));
	boot_config_use_properties(get_property);
	assert_true(boot_config_is("mode", "property"));
	boot_config_use_properties(NULL);
}

static void a_value_is_never_cut(void **state)
{
	(void)state;
	char value[4];
	put_file("/proc/cmdline", "androidboot.mode=charger");
	assert_false(boot_config("mode", value, sizeof(value)));
	assert_string_equal(value, "");
}

static void a_device_tree_must_be_compatible(void **state)
{
	(void)state;
	char folder[PATH_MAX];
	put_file("/proc/cmdline", "androidboot.android_dt_dir=/tree");
	put_file("/tree/compatible", "other,firmware");
	assert_false(find_device_tree(folder));
	put_file("/tree/compatible", "android,firmware");
	assert_true(find_device_tree(folder));
	assert_string_equal(folder, "/tree");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(command_lines_split_as_the_kernel_splits_them),
		cmocka_unit_test(bootconfig_loses_its_quotes),
		FAKE_ROOT_TEST(sources_have_an_order),
		FAKE_ROOT_TEST(a_value_is_never_cut),
		FAKE_ROOT_TEST(a_device_tree_must_be_compatible),
	};
	cmocka_set_message_output(CM_OUTPUT_TAP);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
