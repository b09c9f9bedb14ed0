#include "devices/config.h"

#include "tests/unit/fake_root.h"

static struct device_config config;
static struct problems problems;
static const char *first_api_level;

static const char *get_property(const char *name)
{
	if (streq(name, "ro.product.first_api_level"))
		return first_api_level ?: "";
	return streq(name, "ro.hardware") ? "board" : "";
}

static void forget(void)
{
	device_config_free(&config);
	problems_free(&problems);
}

static void parse(const char *text)
{
	forget();
	device_config_parse(&config, "test.rc", text, strlen(text), NULL, &problems);
}

static void load(void)
{
	forget();
	device_config_load(&config, get_property, &problems);
}

static int mode_of(const char *path, char *link)
{
	const struct permission *rule =
		find_node_permission(&config, path, (char *[]){ link, NULL });
	return rule ? (int)rule->mode : -1;
}

static void patterns_match_by_where_the_star_is(void **state)
{
	(void)state;
	assert_true(pattern_matches("/dev/a?", "/dev/a?", false));
	assert_false(pattern_matches("/dev/a?", "/dev/ab", false));
	assert_true(pattern_matches("/dev/a*", "/dev/ab/c", false));
	assert_false(pattern_matches("/dev/[a]*", "/dev/ab", false));
	assert_true(pattern_matches("/dev/*/[a-c]", "/dev/x/b", false));
	assert_false(pattern_matches("/dev/*/b*", "/dev/x/b/c", false));
	assert_true(pattern_matches("/dev/*/b*", "/dev/x/b/c", true));
}

static void the_last_rule_for_a_node_or_link_wins(void **state)
{
	(void)state;
	parse("/dev/block/* 0640 root system\n/dev/block/by-name/misc 0660 radio 1234\n"
	      "/sys/devices/* enable 0664 root root\n/dev/*/deep 0666 root root no_fnm_pathname\n");
	assert_int_equal(problems.count, 0);
	assert_int_equal(mode_of("/dev/block/vda1", NULL), 0640);
	assert_int_equal(mode_of("/dev/block/vda1", "/dev/block/by-name/misc"), 0660);
	assert_int_equal(mode_of("/dev/a/b/deep", NULL), 0666);
	assert_int_equal(mode_of("/sys/devices/x", NULL), -1);
	assert_int_equal(config.permissions[1].uid, 1001);
	assert_int_equal(config.permissions[1].gid, 1234);
}

static void every_setting_is_read(void **state)
{
	(void)state;
	parse("\xef\xbb\xbfsubsystem sound\r\n\tdevname uevent_devpath\r\n\tdirname /dev/snd/ \r\n"
	      "driver sound\n devname sys_name\n"
	      "firmware_directories /a/ /b/\nfirmware_directories /c/\n"
	      "external_firmware_handler /devices/a* system \"/bin/x -y\"\n"
	      "external_firmware_handler /devices/b system radio /bin/z\n"
	      "modalias_handling enabled\nparallel_restorecon enabled\nparallel_restorecon_dir "
	      "/sys\n"
	      "mtd@boot 0640 root root\nuevent_socket_rcvbuf_size 4k\nuevent_socket_rcvbuf_size "
	      "16M");
	assert_int_equal(problems.count, 0);
	assert_string_equal(find_section(&config, "sound", false)->folder, "/dev/snd");
	assert_int_equal(find_section(&config, "sound", false)->naming, NAMING_DEVPATH);
	assert_int_equal(find_section(&config, "sound", true)->naming, NAMING_SYS_NAME);
	assert_int_equal(config.firmware_folders.count, 3);
	assert_string_equal(config.handlers[0].command.items[1], "-y");
	assert_int_equal(config.handlers[0].gid, 0);
	assert_int_equal(config.handlers[1].gid, 1001);
	assert_true(config.loads_modules && config.restores_in_parallel);
	assert_int_equal(config.restorecon_folders.count, 1);
	assert_int_equal(config.socket_buffer, 16 * MiB);
}

static void a_bad_line_is_named_and_costs_only_itself(void **state)
{
	(void)state;
	static const struct {
		const char *line, *complaint;
	} cases[] = {
		{ "/dev/a 0999 root root", "0999" },
		{ "/dev/a 0600 radoi root", "did you mean \"radio\"" },
		{ "/dev/a 0600 root root extra", "MODE USER GROUP" },
		{ "/sys/a 0600 root root", "ATTRIBUTE MODE" },
		{ "/proc/a 0600 root root", "does not start with /dev/" },
		{ "subsytem a", "did you mean \"subsystem\"" },
		{ "devname uevent_devname", "belongs in a subsystem" },
		{ "modalias_handling yes", "enabled" },
		{ "uevent_socket_rcvbuf_size 2G", "not a size" },
		{ "uevent_socket_rcvbuf_size 16MB", "not a size" },
		{ "external_firmware_handler /a root \"\"", "empty" },
		{ "import", "import" },
	};
	FOR_EACH(each, cases) {
		char text[256];
		FORMAT(text,
		       "subsystem a\n/dev/first 0600 root root\n%s\n/dev/last 0644 root root\n",
		       each->line);
		parse(text);
		assert_int_equal(problems.count, 1);
		assert_int_equal(problems.items[0].origin.line, 3);
		assert_non_null(strstr(problems.items[0].text, each->complaint));
		assert_int_equal(config.permission_count, 2);
	}
}

static void the_first_section_and_handler_win(void **state)
{
	(void)state;
	parse("subsystem a\n dirname /dev/one\nsubsystem a\n dirname /dev/two\n"
	      "external_firmware_handler /a root /one\nexternal_firmware_handler /a root /two\n");
	assert_int_equal(problems.count, 2);
	assert_string_equal(find_section(&config, "a", false)->folder, "/dev/one");
	assert_int_equal(config.handler_count, 1);
}

static void a_spoiled_header_costs_its_section(void **state)
{
	(void)state;
	parse("subsystem a\ndirname /dev/a\nsubsystem \"b\ndirname /dev/b\n");
	assert_int_equal(problems.count, 1);
	assert_int_equal(config.section_count, 1);
	assert_string_equal(config.sections[0].folder, "/dev/a");
}

static void rules_have_a_limit(void **state)
{
	(void)state;
	_cleanup_(buffer_free) struct buffer text = {};
	for (int i = 0; i < 16382; i++)
		buffer_printf(&text, "/dev/n%d 0600 0 0\n", i);
	for (int i = 0; i < 2; i++)
		buffer_printf(&text, "subsystem s%d\nexternal_firmware_handler /%d 0 /a\n", i, i);
	buffer_add_text(&text, "/dev/last 0600 0 0\n");
	parse(text.data);
	assert_int_equal(config.permission_count, 16382);
	assert_true(config.section_count == 1 && config.handler_count == 1);
	assert_int_equal(problems.count, 3);
	assert_non_null(strstr(problems.items[0].text, "the limit is 16384"));
}

static void files_have_a_limit(void **state)
{
	(void)state;
	put_file("/ueventd.rc", "import /2.rc\n");
	for (int i = 2; i <= 257; i++) {
		char path[32], text[64];
		FORMAT(path, "/%d.rc", i);
		FORMAT(text, "/dev/n%d 0600 0 0\nimport /%d.rc\n", i, i + 1);
		put_file(path, text);
	}
	load();
	assert_int_equal(mode_of("/dev/n256", NULL), 0600);
	assert_int_equal(mode_of("/dev/n257", NULL), -1);
	assert_int_equal(problems.count, 1);
	assert_string_equal(problems.items[0].text, "cannot read /257.rc: the limit is 256 files");
}

static void imports_come_after_their_file(void **state)
{
	(void)state;
	put_file("/system/etc/ueventd.rc", "import /${ro.hardware}\n/dev/a 0600 root root\n");
	put_file("/board/1.rc", "/dev/a 0640 root root\n");
	put_file("/board/2.rc", "/dev/a 0660 root root\nimport /system/etc/ueventd.rc\n");
	load();
	assert_int_equal(mode_of("/dev/a", NULL), 0660);
	assert_int_equal(problems.count, 1);
	assert_int_equal(problems.items[0].rule, RULE_import_cycle);
}

static void new_devices_have_no_legacy_files(void **state)
{
	(void)state;
	put_file("/ueventd.rc", "/dev/a 0600 root root\n");
	put_file("/vendor/ueventd.rc", "/dev/a 0640 root root\n");
	put_file("/ueventd.board.rc", "/dev/a 0660 root root\n");
	load();
	assert_int_equal(mode_of("/dev/a", NULL), 0660);
	first_api_level = "33";
	load();
	first_api_level = NULL;
	assert_int_equal(mode_of("/dev/a", NULL), 0600);
	assert_int_equal(problems.count, 2);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(patterns_match_by_where_the_star_is),
		FAKE_ROOT_TEST(the_last_rule_for_a_node_or_link_wins),
		FAKE_ROOT_TEST(every_setting_is_read),
		FAKE_ROOT_TEST(a_bad_line_is_named_and_costs_only_itself),
		FAKE_ROOT_TEST(the_first_section_and_handler_win),
		FAKE_ROOT_TEST(a_spoiled_header_costs_its_section),
		FAKE_ROOT_TEST(rules_have_a_limit),
		FAKE_ROOT_TEST(files_have_a_limit),
		FAKE_ROOT_TEST(imports_come_after_their_file),
		FAKE_ROOT_TEST(new_devices_have_no_legacy_files),
	};
	cmocka_set_message_output(CM_OUTPUT_TAP);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
