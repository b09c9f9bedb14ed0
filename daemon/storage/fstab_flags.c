#include "storage/fstab_flags.h"

#include <ctype.h>

#include "base/text.h"
#include "rc/arguments.h"
#include "rc/keywords.h"
#include "storage/block.h"
#include "storage/fscrypt_options.h"

#define DEFAULT_ZRAM_BACKING_BYTES (512 * MiB)

enum value_kind {
	VALUE_NONE,
	VALUE_UNUSED, /* Any or none: it is for vold, or for another program. */
	VALUE_TEXT,
	VALUE_OPTIONAL_TEXT,
	VALUE_SIZE,
	VALUE_NUMBER,
	VALUE_LENGTH,
	VALUE_ZRAM_SIZE,
	VALUE_CHECKPOINT,
	VALUE_DEVICE,
};

#define FIELD(name) offsetof(struct fstab_entry, name)

static const struct flag {
	char name[36];
	unsigned flag;
	enum value_kind kind;
	uint16_t field, max;
} flags[] = {
	{ "avb", FSTAB_AVB, VALUE_OPTIONAL_TEXT, FIELD(vbmeta_partition) },
	{ "avb_hashtree_digest", 0, VALUE_TEXT, FIELD(avb_digest_file) },
	{ "avb_keys", 0, VALUE_TEXT, FIELD(avb_keys) },
	{ "check", FSTAB_CHECK },
	{ "checkpoint", 0, VALUE_CHECKPOINT },
	{ "defaults" },
	{ "device", 0, VALUE_DEVICE },
	{ "encryptable", FSTAB_ENCRYPTABLE, VALUE_UNUSED },
	{ "eraseblk", 0, VALUE_UNUSED },
	{ "fileencryption", FSTAB_FILE_ENCRYPTION, VALUE_OPTIONAL_TEXT, FIELD(encryption_options) },
	{ "first_stage_mount", FSTAB_FIRST_STAGE },
	{ "forceencrypt", FSTAB_FORCE_ENCRYPT, VALUE_UNUSED },
	{ "forcefdeorfbe", FSTAB_FORCE_ENCRYPT, VALUE_UNUSED },
	{ "formattable", FSTAB_FORMATTABLE },
	{ "fscompress", FSTAB_COMPRESS },
	{ "fsverity", FSTAB_FS_VERITY },
	{ "keydirectory", 0, VALUE_TEXT, FIELD(key_folder) },
	{ "latemount", FSTAB_LATE },
	{ "length", 0, VALUE_LENGTH },
	{ "logical", FSTAB_LOGICAL },
	{ "logicalblk", 0, VALUE_UNUSED },
	{ "max_comp_streams", 0, VALUE_NUMBER, FIELD(zram_streams), UINT16_MAX },
	{ "metadata_csum", FSTAB_METADATA_CSUM },
	{ "metadata_encryption", 0, VALUE_UNUSED },
	{ "noemulatedsd" },
	{ "nofail", FSTAB_NO_FAIL },
	{ "nonremovable" },
	{ "notrim" },
	{ "overlayfs_remove_missing_lowerdir", FSTAB_DROP_MISSING_LOWER },
	{ "quota", FSTAB_QUOTA },
	{ "readahead_size_kb", FSTAB_READ_AHEAD, VALUE_NUMBER, FIELD(read_ahead_kib), 16384 },
	{ "recoveryonly", FSTAB_RECOVERY_ONLY },
	{ "reservedsize", 0, VALUE_SIZE, FIELD(reserved_bytes) },
	{ "slotselect", FSTAB_SLOT },
	{ "slotselect_other", FSTAB_OTHER_SLOT },
	{ "swapprio", FSTAB_SWAP_PRIORITY, VALUE_NUMBER, FIELD(swap_priority), INT16_MAX },
	{ "sysfs_path", 0, VALUE_UNUSED },
	{ "verify", FSTAB_VERIFY, VALUE_OPTIONAL_TEXT, FIELD(verity_state_device) },
	{ "verifyatboot", FSTAB_VERIFY_AT_BOOT },
	{ "voldmanaged", FSTAB_VOLD_MANAGED, VALUE_UNUSED },
	{ "wait", FSTAB_WAIT },
	{ "wrappedkey" },
	{ "zram_backing_dev_path", 0, VALUE_TEXT, FIELD(zram_backing_device) },
	{ "zram_backingdev_size", 0, VALUE_SIZE, FIELD(zram_backing_bytes) },
	{ "zram_loopback_path", 0, VALUE_TEXT, FIELD(zram_backing_file) },
	{ "zram_loopback_size", 0, VALUE_SIZE, FIELD(zram_backing_bytes) },
	{ "zramsize", 0, VALUE_ZRAM_SIZE },
};

static int parse_size(const char *value, uint64_t *bytes, struct error *error)
{
	static const char units[] = "bkmgt";
	char digits[32];
	size_t length = strlen(value);
	const char *unit = after_prefix(value, "0x")
				   ? NULL
				   : strchr(units, tolower((unsigned char)value[length - 1]));
	int shift = unit ? 10 * (unit - units) : 0;
	if (FORMAT(digits, "%.*s", (int)length - (unit != NULL), value) < 0 ||
	    parse_unsigned(digits, INT64_MAX >> shift, bytes) < 0)
		return refuse(error, -EINVAL, "\"%s\" is not a size such as 4096, 64K or 128M",
			      value);
	*bytes <<= shift;
	return 0;
}

static int parse_bounded(const char *value, int64_t max, uint64_t *field, struct error *error)
{
	int64_t number;
	int result = parse_number_argument(value, 0, max, &number, error);
	if (result == 0)
		*field = number;
	return result;
}

static int parse_zram_size(struct fstab_entry *entry, char *value, struct error *error)
{
	if (!ends_with(value, "%"))
		return parse_size(value, &entry->zram_bytes, error);
	value[strlen(value) - 1] = '\0';
	return parse_bounded(value, 200, &entry->zram_percent, error);
}

static int parse_checkpoint(struct fstab_entry *entry, const char *value, struct error *error)
{
	int choice = parse_choice(value, "fs block", error);
	if (choice >= 0)
		entry->flags |= choice == 0 ? FSTAB_CHECKPOINT_FS : FSTAB_CHECKPOINT_BLOCK;
	return MIN(choice, 0);
}

static int parse_device(struct fstab_entry *entry, char *path, struct error *error)
{
	const char *kind = strsep(&path, ":");
	bool is_zoned = streq(kind, "zoned");
	if (is_empty(path) && !is_zoned)
		return refuse(error, -EINVAL, "expected KIND:PATH");
	if (entry->extra_device_count == MAX_EXTRA_DEVICES)
		return refuse(error, -E2BIG, "at most %d are possible", MAX_EXTRA_DEVICES);

	entry->flags |= is_zoned ? FSTAB_ZONED : 0;
	entry->extra_devices[entry->extra_device_count++] = (struct extra_device){
		.path = is_empty(path) ? BY_NAME "zoned_device" : path,
		.is_alias = streq(kind, "exp_alias"),
	};
	return 0;
}

static int parse_value(struct fstab_entry *entry, const struct flag *flag, char *value,
		       struct error *error)
{
	void *field = (char *)entry + flag->field;
	if (is_empty(value))
		return flag->kind == VALUE_NONE || flag->kind == VALUE_UNUSED ||
				       flag->kind == VALUE_OPTIONAL_TEXT
			       ? 0
			       : refuse(error, -EINVAL, "it needs a value");

	switch (flag->kind) {
	case VALUE_NONE:
		return refuse(error, -EINVAL, "it takes no value");
	case VALUE_UNUSED:
		break;
	case VALUE_TEXT:
	case VALUE_OPTIONAL_TEXT:
		*(const char **)field = value;
		break;
	case VALUE_SIZE:
		return parse_size(value, field, error);
	case VALUE_NUMBER:
		return parse_bounded(value, flag->max, field, error);
	case VALUE_LENGTH:
		if (parse_integer(value, -INT64_MAX, INT64_MAX, &entry->length) < 0)
			return refuse(error, -EINVAL, "\"%s\" is not a number of bytes", value);
		break;
	case VALUE_ZRAM_SIZE:
		return parse_zram_size(entry, value, error);
	case VALUE_CHECKPOINT:
		return parse_checkpoint(entry, value, error);
	case VALUE_DEVICE:
		return parse_device(entry, value, error);
	}
	return 0;
}

static const struct flag *find_flag(const char *name, struct origin origin,
				    struct problems *problems)
{
	FOR_EACH(flag, flags)
		if (streq(name, flag->name))
			return flag;

	struct suggestion suggestion = { .wanted = name };
	FOR_EACH(flag, flags)
		suggest(&suggestion, flag->name);
	report(problems, origin, RULE_fstab_flag, "unknown flag \"%s\"%s", name,
	       suggestion_text(&suggestion));
	return NULL;
}

int fstab_parse_flags(struct fstab_entry *entry, char *list, struct problems *problems)
{
	struct error error;
	for (char *value; (value = strtok_r(NULL, ",", &list));) {
		const struct flag *flag = find_flag(strsep(&value, "="), entry->origin, problems);
		if (!flag)
			continue;
		if (parse_value(entry, flag, value, &error) == 0) {
			entry->flags |= flag->flag;
			continue;
		}
		/* To pass over one of these would be to mount unverified. */
		bool guards = after_prefix(flag->name, "avb") || after_prefix(flag->name, "verify");
		report(problems, entry->origin, guards ? RULE_bad_fstab : RULE_fstab_flag,
		       "bad flag %s: %s", flag->name, error.text);
		if (guards)
			return -EINVAL;
	}

	if (entry->zram_backing_file && !entry->zram_backing_bytes)
		entry->zram_backing_bytes = DEFAULT_ZRAM_BACKING_BYTES;
	if (entry->encryption_options &&
	    fscrypt_parse_options(entry->encryption_options, NEWEST, &(struct fscrypt_options){},
				  &error) < 0)
		report(problems, entry->origin, RULE_fstab_flag, "bad flag fileencryption: %s",
		       error.text);
	return 0;
}
