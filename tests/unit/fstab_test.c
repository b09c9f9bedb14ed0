#include <linux/fscrypt.h>
#include <sys/mount.h>

#include "rc/release.h"
#include "storage/arguments.h"
#include "storage/fscrypt_options.h"
#include "storage/fstab_load.h"
#include "storage/verified.h"
#include "tests/unit/fake_root.h"

static struct fstab fstab;
static struct problems problems;
static struct error error;

static int parse(const char *text)
{
	fstab_free(&fstab);
	problems_free(&problems);
	put_file("/f", text);
	return fstab_read(&fstab, "/f", &problems);
}

static void assert_problem(enum rule_id rule, unsigned line, const char *part)
{
	assert_int_equal(problems.count, 1);
	assert_int_equal(problems.items[0].rule, rule);
	assert_int_equal(problems.items[0].origin.line, line);
	assert_non_null(strstr(problems.items[0].text, part));
}

/* Each source of the default fstab, followed by a space. */
static const char *load(bool is_early)
{
	static char sources[256];
	fstab_free(&fstab);
	if ((is_early ? fstab_load_early(&fstab, &error)
		      : fstab_load(&fstab, NULL, false, &error)) < 0)
		return error.text;
	char *end = stpcpy(sources, "");
	FOR_EACH_MOUNT(entry, &fstab)
		end = stpcpy(stpcpy(end, entry->source), " ");
	return sources;
}

static void fields_and_flags(void **state)
{
	(void)state;
	assert_int_equal(
		parse("\xef\xbb\xbf# note\r\n\r\n /dev/a\t/data f2fs noatime,relatime,rw,x=1 wait,"
		      "reservedsize=128m,length=-16384,device=exp_alias:/dev/b,device=zoned "
		      "extra\r\n"
		      "z none swap defaults zramsize=52%,swapprio=0,zram_loopback_path=/z"),
		0);
	assert_int_equal(problems.count, 0);
	assert_int_equal(fstab.count, 2);

	const struct fstab_entry *data = &fstab.entries[0], *swap = &fstab.entries[1];
	assert_int_equal(data->origin.line, 3);
	assert_string_equal(data->source, "/dev/a");
	assert_int_equal(data->mount_flags, MS_NOATIME);
	assert_string_equal(data->data, "relatime,x=1");
	assert_int_equal(data->flags, FSTAB_WAIT | FSTAB_ZONED);
	assert_int_equal(data->reserved_bytes, 128 * MiB);
	assert_true(data->length == -16384 && data->extra_devices[0].is_alias);
	assert_string_equal(data->extra_devices[1].path, "/dev/block/by-name/zoned_device");
	assert_int_equal(swap->flags, FSTAB_SWAP_PRIORITY);
	assert_int_equal(swap->zram_percent, 52);
	assert_int_equal(swap->zram_backing_bytes, 512 * MiB);
}

static void bad_flags_only_warn(void **state)
{
	(void)state;
	static const char *const cases[][2] = {
		{ "nofial", "did you mean \"nofail\"" },
		{ "zramsize=201%", "0 to 200" },
		{ "readahead_size_kb=16385", "0 to 16384" },
		{ "reservedsize=12Q", "not a size" },
		{ "reservedsize=99999999999T", "not a size" },
		{ "checkpoint=both", "fs block" },
		{ "keydirectory", "needs a value" },
		{ "wait=5", "takes no value" },
		{ "fileencryption=rot13", "rot13" },
		{ "wait, avb", "space after a comma" },
	};
	FOR_EACH(each, cases) {
		char line[128];
		FORMAT(line, "a /a ext4 ro %s", (*each)[0]);
		assert_int_equal(parse(line), 0);
		assert_problem(RULE_fstab_flag, 1, (*each)[1]);
	}
}

static void bad_files_are_rejected(void **state)
{
	(void)state;
	assert_int_equal(parse("a /a ext4 ro wait\nb /b ext4 ro\n"), -EINVAL);
	assert_problem(RULE_bad_fstab, 2, "only 4 of 5");
	assert_int_equal(parse("# nothing\n"), -EINVAL);
	assert_problem(RULE_bad_fstab, 0, "no entries");
	assert_int_equal(parse("a /a ext4 ro avb_keys="), -EINVAL);
	assert_problem(RULE_bad_fstab, 1, "avb_keys");
	assert_int_equal(parse("a /a ext4 ro wait\rb /b ext4 ro wait\r"), -EILSEQ);
	assert_problem(RULE_encoding, 0, "carriage return");

	_cleanup_(buffer_free) struct buffer text = {};
	for (int i = 0; i < MAX_FSTAB_ENTRIES + 9; i++)
		buffer_add_text(&text, "a /a ext4 ro wait\n");
	assert_int_equal(parse(text.data), -E2BIG);
	assert_problem(RULE_limit, MAX_FSTAB_ENTRIES + 1, "1024 entries");
	assert_int_equal(fstab.count, 1024);
}

static void lines_have_limits(void **state)
{
	(void)state;
	char text[3 * 4096];
	int digits = 4095 - (int)strlen(" /a ext4 ro wait");
	FORMAT(text, "%0*d /a ext4 ro wait\n%0*d /a ext4 ro wait\nb /b ext4 ro wait", digits, 0,
	       digits + 1, 0);
	assert_int_equal(parse(text), -E2BIG);
	assert_problem(RULE_limit, 2, "4095 bytes");
	assert_int_equal(fstab.count, 1);

	assert_int_equal(parse("a /a f2fs rw device=exp:1,device=exp:2,device=exp:3,device=exp:4,"
			       "device=exp:5,device=exp:6,device=exp:7,device=exp:8"),
			 0);
	assert_problem(RULE_fstab_flag, 1, "at most 7");
	assert_int_equal(fstab.entries[0].extra_device_count, 7);
	assert_string_equal(fstab.entries[0].extra_devices[6].path, "7");
}

static void default_file(void **state)
{
	(void)state;
	assert_non_null(strstr(load(false), "cannot find a default fstab"));
	put_file("/proc/cmdline", "androidboot.hardware=board androidboot.fstab_suffix=emmc");
	static const char *const rising[] = {
		"/fstab",
		"/first_stage_ramdisk/fstab.board",
		"/fstab.board",
		"/vendor/etc/fstab.board",
		"/odm/etc/fstab.board",
		"/system/etc/fstab.emmc",
		"/etc/recovery.fstab",
		"/etc/recovery.fstab.board",
	};
	FOR_EACH(path, rising) {
		char text[128];
		if (strstr(*path, "recovery"))
			put_file("/system/bin/recovery", "");
		FORMAT(text, "%s /a ext4 ro wait", *path);
		put_file(*path, text);
		FORMAT(text, "%s ", *path);
		assert_string_equal(load(false), text);
	}
}

static void slots_and_skips(void **state)
{
	(void)state;
	put_file("/fstab", "s /system ext4 ro slotselect,first_stage_mount\no /other ext4 ro "
			   "slotselect_other\n"
			   "p /product/x ext4 ro wait\n");
	assert_non_null(strstr(load(false), "/fstab:1: slotselect needs"));
	put_file("/proc/cmdline", "androidboot.slot=b");
	assert_string_equal(load(false), "s_b o_a p ");
	assert_string_equal(load(true), "s_b ");
	put_file("/system/system_ext/etc/init/config/skip_mount.cfg", "# skipped\n/product*\n");
	assert_string_equal(load(false), "s_b o_a ");
}

static void put_node(const char *name, const char *property, const char *value)
{
	static const char *const properties[] = { "dev", "type", "mnt_flags", "fsmgr_flags" };
	const char *values[] = { name, "ext4", "ro", "wait" };
	char path[PATH_MAX];
	for (size_t i = 0; i <= ARRAY_SIZE(properties); i++) {
		bool is_last = i == ARRAY_SIZE(properties);
		FORMAT(path, "/dt/fstab/%s/%s", name, is_last ? property : properties[i]);
		put_file(path, is_last ? value : values[i]);
	}
}

static void device_tree(void **state)
{
	(void)state;
	put_file("/proc/cmdline", "androidboot.android_dt_dir=/dt");
	put_file("/dt/compatible", "android,firmware");
	put_file("/dt/fstab/compatible", "android,fstab");
	put_node("a", "mnt_point", "/z");
	put_node("b", "status", "okay");
	put_node("c", "status", "disabled");
	put_file("/fstab", "file /file ext4 ro first_stage_mount");
	assert_string_equal(load(false), "b a file ");
	assert_string_equal(fstab.entries[0].mount_point, "/b");
	assert_string_equal(load(true), "b a ");
	put_file("/dt/fstab/d/dev", "d");
	assert_non_null(strstr(load(true), "/dt/fstab/d: cannot read type"));
	put_file("/dt/fstab/status", "disabled");
	assert_string_equal(load(true), "file ");
}

#define ARGV(...) ((char *[]){ __VA_ARGS__, NULL })

static void command_arguments(void **state)
{
	(void)state;
	struct mount_arguments mount;
	parse_mount(ARGV("mount", "ext4", "a", "/a", "ro", "odd", "wait", "nodev", "sync"), &mount);
	assert_true(mount.flags == (MS_RDONLY | MS_NODEV) && mount.waits);
	assert_string_equal(mount.ignored, "odd");
	assert_string_equal(mount.data, "sync");

	struct mount_all_arguments all;
	const char *path;
	assert_int_equal(parse_mount_all(ARGV("mount_all", "--late"), &all, &error), 0);
	assert_true(!all.fstab && all.pass == PASS_LATE && !all.imports);
	assert_int_equal(parse_mount_all(ARGV("mount_all", "f", "--soon"), &all, &error), -EINVAL);
	assert_int_equal(parse_fstab_argument(ARGV("swapon_all"), &path, &error), 0);

	release_set((struct release){ 29, 29 });
	assert_int_equal(parse_mount_all(ARGV("mount_all", "f", "a", "b", "--early"), &all, &error),
			 0);
	assert_true(all.imports && all.script_count == 2 && all.pass == PASS_EARLY);
	assert_int_equal(parse_mount_all(ARGV("mount_all", "--early"), &all, &error), -EINVAL);
	assert_int_equal(parse_fstab_argument(ARGV("swapon_all"), &path, &error), -EINVAL);
	release_set((struct release){ NEWEST, NEWEST });
}

static void encryption_options(void **state)
{
	(void)state;
	static const struct {
		const char *text;
		int level;
		struct fscrypt_options options;
	} cases[] = {
		{ "", 30, { 2, 1, 4, FSCRYPT_POLICY_FLAGS_PAD_16 } },
		{ "software", 29, { 1, 1, 4, FSCRYPT_POLICY_FLAGS_PAD_4 } },
		{ "ice:aes-256-heh", 29, { 1, 127, 126, FSCRYPT_POLICY_FLAGS_PAD_16 } },
		{ "adiantum::v1", 30, { 1, 9, 9, 0x06 } },
		{ "::v2+inlinecrypt_optimized+wrappedkey_v0", 29, { 2, 1, 4, 0x0a } },
		{ ":aes-256-hctr2:emmc_optimized+dusize_4k", 30, { 2, 1, 10, 0x12, true } },
	};
	struct fscrypt_options options;
	FOR_EACH(each, cases) {
		assert_int_equal(fscrypt_parse_options(each->text, each->level, &options, &error),
				 0);
		assert_memory_equal(&options, &each->options, sizeof(options));
	}
	static const char *const bad[] = { "adiantum:aes-256-cts",
					   ":adiantum",
					   "adiantum::emmc_optimized",
					   "::emmc_optimized+inlinecrypt_optimized",
					   "::v3",
					   "::v2:more" };
	FOR_EACH(text, bad)
		assert_int_equal(fscrypt_parse_options(*text, 30, &options, &error), -EINVAL);
}

#ifndef WITH_VERIFIED_BOOT
static void nothing_is_mounted_unverified(void **state)
{
	(void)state;
	assert_int_equal(parse("a /a ext4 ro avb\na /a ext4 ro avb_keys=/k\na /a ext4 ro verify\n"
			       "a /a ext4 ro avb_hashtree_digest=/d\na /a ext4 ro verifyatboot"),
			 0);
	FOR_EACH_MOUNT(entry, &fstab) {
		struct volume volume = { .entry = entry };
		assert_int_equal(verifier_protect(&(struct verifier){ &fstab }, &volume, &error),
				 -EOPNOTSUPP);
		assert_non_null(strstr(error.text, "built without verified boot"));
	}
}
#endif

int main(void)
{
	const struct CMUnitTest tests[] = {
		FAKE_ROOT_TEST(fields_and_flags),
		FAKE_ROOT_TEST(bad_flags_only_warn),
		FAKE_ROOT_TEST(bad_files_are_rejected),
		FAKE_ROOT_TEST(lines_have_limits),
		FAKE_ROOT_TEST(default_file),
		FAKE_ROOT_TEST(slots_and_skips),
		FAKE_ROOT_TEST(device_tree),
		cmocka_unit_test(command_arguments),
		cmocka_unit_test(encryption_options),
#ifndef WITH_VERIFIED_BOOT
		FAKE_ROOT_TEST(nothing_is_mounted_unverified),
#endif
	};
	cmocka_set_message_output(CM_OUTPUT_TAP);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
