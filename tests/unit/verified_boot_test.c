/* The parsers of verified boot, on the images of tests/images/samples.py. */
#include "base/children.h"
#include "storage/block.h"
#include "storage/legacy_state.h"
#include "storage/super.h"
#include "tests/unit/fake_root.h"

#define GEOMETRY 4096
#define METADATA 12288
#define METADATA_ROOM 65536

static struct error error;

static int make_samples(void **state)
{
	char script[PATH_MAX];
	FORMAT(script, "%s/tests/images/samples.py", getenv("srcdir") ?: ".");
	return fake_root_set_up(state)
		       ?: run_program((char *[]){ "python3", "-B", script, fake_root, NULL }, NULL);
}

static int open_sample(const char *name)
{
	char path[PATH_MAX];
	FORMAT(path, "%s/%s", fake_root, name);
	int fd = block_open(path, O_RDWR, NULL);
	assert_true(fd >= 0);
	return fd;
}

static void flip(int fd, off_t offset)
{
	uint8_t byte;
	assert_int_equal(pread(fd, &byte, 1, offset), 1);
	byte ^= 0x10;
	assert_int_equal(pwrite(fd, &byte, 1, offset), 1);
}

static void assert_refused(int result, const char *why)
{
	assert_true(result < 0);
	if (!strstr(error.text, why))
		assert_string_equal(error.text, why);
}

static void super_tables(void **state)
{
	(void)state;
	_cleanup_close_ int fd = open_sample("super-good"), old = open_sample("super-short-header");
	_cleanup_(super_free) struct super super = {}, short_header = {};
	assert_int_equal(super_read(old, 0, &short_header, &error), 0);
	assert_int_equal(super_read(fd, 1, &super, &error), 0);
	assert_false(super.is_from_backup);
	assert_string_equal(super.partitions[0].name, "system_b");
	assert_true(super.partitions[0].is_read_only && super.partitions[1].is_disabled);
	assert_int_equal(strlen(super.partitions[1].name), 36);
	assert_true(super.extents[1].is_zero && super.extents[2].device == 1);
	assert_string_equal(super.devices[1].name, "extra");
}

static void super_refusals(void **state)
{
	(void)state;
	static const char *const cases[][2] = {
		{ "super-overlap", "overlap" },
		{ "super-past-the-end", "outside" },
		{ "super-wraps-around", "outside" },
		{ "super-on-the-metadata", "outside" },
		{ "super-no-such-device", "outside" },
		{ "super-no-device", "no block device" },
		{ "super-too-new-attribute", "unknown attributes" },
		{ "super-path-as-name", "not a partition's name" },
		{ "super-too-new", "version 10.3" },
		{ "vbmeta-footer", "no geometry" },
	};
	FOR_EACH(each, cases) {
		_cleanup_close_ int fd = open_sample((*each)[0]);
		assert_refused(super_read(fd, 0, &(struct super){}, &error), (*each)[1]);
	}
}

static void super_has_a_limit(void **state)
{
	(void)state;
	_cleanup_close_ int fd = open_sample("super-largest");
	_cleanup_(super_free) struct super super = {};
	assert_int_equal(super_read(fd, 0, &super, &error), 0);
	assert_true(super.is_from_backup);
	assert_string_equal(error.text, "the tables are too large");
}

static void damage_both_copies(int fd, off_t primary, off_t backup, off_t size)
{
	for (off_t i = 0; i < size; i++) {
		struct super super;
		flip(fd, primary + i);
		assert_int_equal(super_read(fd, 0, &super, &error), 0);
		assert_true(super.is_from_backup);
		super_free(&super);
		flip(fd, backup + i);
		assert_int_equal(super_read(fd, 0, &super, &error), -EBADMSG);
		flip(fd, primary + i);
		flip(fd, backup + i);
	}
}

static void super_notices_every_byte(void **state)
{
	(void)state;
	_cleanup_close_ int fd = open_sample("super-good");
	damage_both_copies(fd, GEOMETRY, 2 * GEOMETRY, 52);
	damage_both_copies(fd, METADATA, METADATA + 2 * METADATA_ROOM,
			   256 + 2 * 52 + 4 * 24 + 48 + 2 * 64);
}

static int verify(int fd, enum vbmeta_place place)
{
	_cleanup_(vbmeta_free) struct vbmeta vbmeta = {};
	return vbmeta_read(fd, place, &vbmeta, &error) ?: vbmeta_check_signature(&vbmeta, &error);
}

static void every_algorithm_notices_changed_bytes(void **state)
{
	(void)state;
	for (unsigned algorithm = 1; algorithm <= 6; algorithm++) {
		char name[32];
		FORMAT(name, "vbmeta-sha%d-%d", algorithm <= 3 ? 256 : 512,
		       2048 << (algorithm - 1) % 3);
		_cleanup_close_ int fd = open_sample(name);
		_cleanup_(vbmeta_free) struct vbmeta vbmeta = {};
		assert_int_equal(vbmeta_read(fd, VBMETA_AT_START, &vbmeta, &error), 0);
		assert_int_equal(vbmeta.algorithm, algorithm);
		assert_int_equal(vbmeta_check_signature(&vbmeta, &error), 0);

		/* Only the padding behind the signature is not covered. RSA is slow, so it is
		 * sampled. */
		for (const uint8_t *at = vbmeta.storage; at < vbmeta.storage + vbmeta.whole.size;
		     at++) {
			bool is_rsa = at >= vbmeta.signature.data && at < vbmeta.auxiliary.data;
			size_t index = at - vbmeta.signature.data;
			if (is_rsa && (index >= vbmeta.signature.size || index % 51 != 0))
				continue;
			flip(fd, at - vbmeta.storage);
			assert_true(verify(fd, VBMETA_AT_START) < 0);
			flip(fd, at - vbmeta.storage);
		}
	}
}

static void vbmeta_refusals(void **state)
{
	(void)state;
	static const struct {
		const char *name, *why;
		enum vbmeta_place place;
	} cases[] = {
		{ "vbmeta-unsigned", "not signed", VBMETA_BY_FOOTER_OR_AT_START },
		{ "vbmeta-sha256-2048", "no AVB footer", VBMETA_BY_FOOTER },
		{ "vbmeta-footer", "no vbmeta", VBMETA_AT_START },
		{ "vbmeta-overlong-name", "descriptor at 0", VBMETA_AT_START },
		{ "vbmeta-cut-descriptor", "descriptor at 0", VBMETA_AT_START },
		{ "vbmeta-largest", "not signed", VBMETA_AT_START },
		{ "vbmeta-largest", "not signed", VBMETA_BY_FOOTER },
		{ "vbmeta-too-large", "limit of 64 KiB", VBMETA_AT_START },
		{ "vbmeta-too-large", "limit of 64 KiB", VBMETA_BY_FOOTER },
		{ "vbmeta-location-0", "descriptor at 0", VBMETA_AT_START },
	};
	FOR_EACH(each, cases) {
		_cleanup_close_ int fd = open_sample(each->name);
		assert_refused(verify(fd, each->place), each->why);
	}
}

static void descriptors(void **state)
{
	(void)state;
	_cleanup_close_ int fd = open_sample("vbmeta-footer");
	_cleanup_(vbmeta_free) struct vbmeta vbmeta = {};
	struct descriptor found;
	assert_int_equal(vbmeta_read(fd, VBMETA_BY_FOOTER, &vbmeta, &error), 0);
	assert_true(vbmeta_find(&vbmeta, DESCRIPTOR_PROPERTY, "colour", &found));
	assert_true(bytes_spell(found.value, "green"));
	assert_true(vbmeta_find(&vbmeta, DESCRIPTOR_CHAIN, "boot", &found));
	assert_true(found.has_no_slots && bytes_equal(found.value, vbmeta.key));
	assert_false(vbmeta_find(&vbmeta, DESCRIPTOR_HASHTREE, "vend", &found));
	assert_true(vbmeta_find(&vbmeta, DESCRIPTOR_HASHTREE, "vendor", &found));

	struct verity_table table;
	assert_int_equal(verity_table_from_hashtree(&found.hashtree, "D", &table, &error), 0);
	assert_int_equal(table.sectors, 24);
	assert_non_null(after_prefix(table.parameters, "1 D D 4096 4096 3 3 sha256 "));
	assert_true(ends_with(table.parameters, " -"));

	const uint8_t salt[257] = {};
	found.hashtree.salt = (struct bytes){ salt, 256 };
	assert_int_equal(verity_table_from_hashtree(&found.hashtree, "D", &table, &error), 0);
	assert_int_equal(strlen(strrchr(table.parameters, ' ') + 1), 512);
	found.hashtree.salt.size++;
	assert_refused(verity_table_from_hashtree(&found.hashtree, "D", &table, &error),
		       "limit of 256 bytes");

	strcpy(found.hashtree.algorithm, "sha256 00 - 1");
	assert_refused(verity_table_from_hashtree(&found.hashtree, "D", &table, &error),
		       "impossible");
}

static void legacy_tables(void **state)
{
	(void)state;
	_cleanup_close_ int key_file = open_sample("verity_key");
	uint8_t raw_key[524];
	struct bytes key = { raw_key, sizeof(raw_key) };
	assert_int_equal(read_exactly_at(key_file, raw_key, sizeof(raw_key), 0), 0);

	for (int has_fec = 0; has_fec <= 1; has_fec++) {
		_cleanup_close_ int fd = open_sample(has_fec ? "legacy-fec" : "legacy-sha1");
		struct legacy_metadata metadata;
		struct verity_table table;
		assert_int_equal(legacy_read(fd, &metadata, &error), 0);
		assert_int_equal(legacy_check_signature(&metadata, key, &error), 0);
		assert_int_equal(legacy_make_table(&metadata, "system", "D", &table, &error), 0);
		assert_non_null(after_prefix(table.parameters, "1 D D 4096 4096 3 3 sha256 "));
		assert_int_equal(table.fec_roots, 2 * has_fec);
		assert_int_equal(legacy_make_table(&metadata, "vendor", "D", &table, &error), 0);
		assert_non_null(after_prefix(table.parameters, "1 /dev/block/platform/"));

		assert_refused(legacy_check_signature(&metadata, (struct bytes){}, &error),
			       "missing");
		metadata.table[0] = '0';
		assert_refused(legacy_check_signature(&metadata, key, &error), "is wrong");
	}
}

static void legacy_state(void **state)
{
	(void)state;
	_cleanup_close_ int fd = open_sample("super-too-new");
	const uint8_t old[LEGACY_SIGNATURE_SIZE] = { 1 }, new[LEGACY_SIGNATURE_SIZE] = { 2 };
	assert_int_equal(legacy_stored_mode(fd, "system", old, false), VERITY_RESTART);
	assert_int_equal(legacy_stored_mode(fd, "vendor", old, false), VERITY_RESTART);
	assert_int_equal(legacy_stored_mode(fd, "system", old, true), VERITY_EIO);
	assert_int_equal(legacy_stored_mode(fd, "system", old, false), VERITY_EIO);
	assert_int_equal(legacy_stored_mode(fd, "system", NULL, false), VERITY_EIO);
	assert_int_equal(legacy_stored_mode(fd, "vendor", NULL, false), VERITY_RESTART);
	assert_int_equal(legacy_stored_mode(fd, "system", new, true), VERITY_RESTART);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(super_tables),
		cmocka_unit_test(super_refusals),
		cmocka_unit_test(super_has_a_limit),
		cmocka_unit_test(super_notices_every_byte),
		cmocka_unit_test(every_algorithm_notices_changed_bytes),
		cmocka_unit_test(vbmeta_refusals),
		cmocka_unit_test(descriptors),
		cmocka_unit_test(legacy_tables),
		cmocka_unit_test(legacy_state),
	};
	cmocka_set_message_output(CM_OUTPUT_TAP);
	return cmocka_run_group_tests(tests, make_samples, fake_root_tear_down);
}
