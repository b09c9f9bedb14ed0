/* Decides what vouches for each line of an fstab. */
#include "storage/verified.h"

#include "base/bootconfig.h"
#include "base/log.h"
#include "base/root.h"
#include "base/text.h"
#include "props/properties.h"
#include "rc/arguments.h"
#include "storage/avb.h"
#include "storage/block.h"
#include "storage/legacy_state.h"

static void load_key(struct verifier *verifier, const struct fstab_entry *entry, const char *path)
{
	_cleanup_(buffer_free) struct buffer bytes = {};
	if (root_read(path, &bytes, NULL) < 0)
		return;
	struct trusted_key *key = ARRAY_APPEND(verifier->keys, verifier->key_count);
	if (key) {
		*key = (struct trusted_key){ entry, bytes };
		bytes = (struct buffer){};
	}
}

/* A key that cannot be read vouches for nothing, which shows when it is needed. */
static void load_keys(struct verifier *verifier, const struct fstab_entry *entry)
{
	for (size_t i = 0; i < verifier->key_count; i++)
		if (verifier->keys[i].entry == entry)
			return;
	if (!fstab_wants_avb(entry))
		load_key(verifier, entry, LEGACY_KEY_FILE);

	_cleanup_free_ char *list = entry->avb_keys ? strdup(entry->avb_keys) : NULL;
	for (char *rest = list, *path; rest && (path = strtok_r(NULL, ":", &rest));) {
		_cleanup_(strings_free) struct strings files = {};
		if (root_list(path, DT_REG, &files) < 0)
			load_key(verifier, entry, path);
		for (size_t i = 0; i < files.count; i++)
			load_key(verifier, entry, files.items[i]);
	}
}

void verifier_preload_keys(struct verifier *verifier)
{
	FOR_EACH_MOUNT(entry, verifier->fstab)
		if (fstab_wants_verity(entry))
			load_keys(verifier, entry);
}

/* Steps through the keys of a line. `*cursor` starts as 0. */
static bool next_key(struct verifier *verifier, const struct fstab_entry *entry, size_t *cursor,
		     struct bytes *key)
{
	if (*cursor == 0)
		load_keys(verifier, entry);
	while (*cursor < verifier->key_count) {
		const struct trusted_key *each = &verifier->keys[(*cursor)++];
		if (each->entry == entry) {
			*key = (struct bytes){ (const uint8_t *)each->bytes.data,
					       each->bytes.size };
			return true;
		}
	}
	return false;
}

int verifier_prepare(struct verifier *verifier, const struct fstab_entry *entry,
		     struct error *error)
{
	if (verifier->avb ||
	    !(fstab_has(entry, FSTAB_AVB) || (entry->avb_keys && verifier->is_first_stage)))
		return 0;
	_cleanup_free_ struct avb *avb = calloc(1, sizeof(*avb));
	if (!avb)
		return fail_memory(error);
	int result = avb_load(avb, verifier->fstab, error);
	if (result < 0)
		avb_free(avb);
	else
		verifier->avb = TAKE_PTR(avb);
	return result;
}

void verifier_free(struct verifier *verifier)
{
	if (verifier->avb)
		avb_free(verifier->avb);
	free(verifier->avb);
	for (size_t i = 0; i < verifier->key_count; i++)
		buffer_free(&verifier->keys[i].bytes);
	free(verifier->keys);
}

int verity_wanted_mode(const struct fstab_entry *entry, struct error *error)
{
	if (!fstab_wants_avb(entry))
		return legacy_mode(entry, NULL);
	char mode[32];
	if (!boot_config("veritymode", mode, sizeof(mode)))
		return VERITY_RESTART;
	/* In the order of enum verity_mode. */
	int result = parse_choice(mode, "eio logging enforcing panicking", error);
	return result < 0 ? wrap(error, result, "androidboot.veritymode") : result;
}

static int stack_hashtree(struct volume *volume, const struct hashtree *tree, struct error *error)
{
	struct verity_table table;
	int result = verity_table_from_hashtree(tree, volume->device, &table, error)
			     ?: verity_wanted_mode(volume->entry, error);
	if (result < 0)
		return result;
	table.mode = result;
	return verity_create(volume, &table, error);
}

static int check_own_key(struct verifier *verifier, const struct fstab_entry *entry,
			 const struct vbmeta *own, struct error *error)
{
	int result = vbmeta_check_signature(own, error);
	struct bytes key;
	for (size_t cursor = 0; result == 0 && next_key(verifier, entry, &cursor, &key);)
		if (bytes_equal(key, own->key))
			return 0;
	return result ?: refuse(error, -EKEYREJECTED, "its key is none of %s", entry->avb_keys);
}

static int check_root_digest(const char *file, const struct hashtree *tree, struct error *error)
{
	char wanted[2 * MAX_DIGEST_SIZE + 8], found[sizeof(wanted)];
	int result = read_value(file, wanted, sizeof(wanted));
	if (result < 0)
		return fail(error, result, "cannot read %s", file);
	if (tree->root_digest.size > MAX_DIGEST_SIZE ||
	    strcasecmp(bytes_to_hex(tree->root_digest, found), wanted) != 0)
		return refuse(error, -EPERM, "its root digest is not the one in %s", file);
	return 0;
}

static int check_rollback(const struct avb *avb, const struct vbmeta *own, const char *name,
			  struct error *error)
{
	char property[NAME_MAX + 64];
	FORMAT(property, "com.android.build.%s.security_patch", name);
	struct descriptor theirs, ours;
	if (!avb_find(avb, DESCRIPTOR_PROPERTY, property, &theirs) ||
	    !vbmeta_find(own, DESCRIPTOR_PROPERTY, property, &ours))
		return refuse(error, -EKEYREJECTED, "it or vbmeta lacks %s", property);

	int order =
		memcmp(ours.value.data, theirs.value.data, MIN(ours.value.size, theirs.value.size));
	if (order < 0 || (order == 0 && ours.value.size < theirs.value.size))
		return refuse(error, -EKEYREJECTED,
			      "its security patch is older than that of vbmeta");
	return 0;
}

static int lacks_hashtree(const char *name, struct error *error)
{
	return refuse(error, -ENOKEY, "vbmeta has no hashtree for \"%s\"", name);
}

/* The vbmeta behind the partition's own footer, if the line trusts it. */
static int read_own(struct verifier *verifier, const struct volume *volume, const char *name,
		    struct vbmeta *own, struct descriptor *tree, struct error *error)
{
	const struct fstab_entry *entry = volume->entry;
	_cleanup_close_ int fd = block_open(volume->device, O_RDONLY, error);
	int result = fd < 0 ? fd : vbmeta_read(fd, VBMETA_BY_FOOTER, own, error);
	if (result < 0)
		return result;
	if (!vbmeta_find(own, DESCRIPTOR_HASHTREE, name, tree))
		return lacks_hashtree(name, error);
	if (!entry->avb_keys)
		return check_root_digest(entry->avb_digest_file, &tree->hashtree, error);
	result = check_own_key(verifier, entry, own, error);
	/* An unsigned footer is what a partition has when the top level vouches for it. */
	if (result < 0 && fstab_has(entry, FSTAB_AVB) && own->algorithm == 0)
		return result;
	return forgive_if_unlocked(result, error);
}

static int protect_with_avb(struct verifier *verifier, struct volume *volume, struct error *error)
{
	const struct fstab_entry *entry = volume->entry;
	if (verifier->avb && avb_is_disabled(verifier->avb) && !entry->avb_digest_file) {
		log_warning("%s is not verified: vbmeta switches that off", entry->mount_point);
		return 0;
	}

	char name[NAME_MAX + 1];
	struct descriptor tree = {};
	verity_partition_name(entry, name);
	if (entry->avb_keys || entry->avb_digest_file) {
		_cleanup_(vbmeta_free) struct vbmeta own = {};
		int result = read_own(verifier, volume, name, &own, &tree, error);
		if (result == 0 && entry->avb_keys && verifier->is_first_stage && !is_unlocked())
			return check_rollback(verifier->avb, &own, name, error)
				       ?: stack_hashtree(volume, &tree.hashtree, error);
		if (result == 0 || !fstab_has(entry, FSTAB_AVB))
			return result ?: stack_hashtree(volume, &tree.hashtree, error);
		log_info("%s: %s; using the top-level vbmeta", volume->device, error->text);
	}
	if (!avb_find(verifier->avb, DESCRIPTOR_HASHTREE, name, &tree))
		return lacks_hashtree(name, error);
	return stack_hashtree(volume, &tree.hashtree, error);
}

/* For `verifyatboot`: the kernel checks each block as it is read. */
static int read_through(const struct volume *volume, struct verity_table *table,
			struct error *error)
{
	struct volume checked = *volume;
	int result = verity_create(&checked, table, error);
	if (result < 0)
		return result;

	int fd = block_open(checked.device, O_RDONLY, error);
	char chunk[64 * KiB];
	ssize_t got = 0;
	while (fd >= 0 && (got = read(fd, chunk, sizeof(chunk))) > 0)
		continue;
	result = got < 0 ? fail_errno(error, "it is corrupt") : MIN(fd, 0);
	close_fd(&fd);
	verity_release(volume->entry, NULL);
	return result;
}

static int protect_with_table(struct verifier *verifier, struct volume *volume, struct error *error)
{
	const struct fstab_entry *entry = volume->entry;
	struct legacy_metadata metadata = {};
	_cleanup_close_ int fd = block_open(volume->device, O_RDONLY, error);
	int result = fd < 0 ? fd : legacy_read(fd, &metadata, error);
	if (result < 0)
		return result;

	struct bytes key = {};
	next_key(verifier, entry, &(size_t){ 0 }, &key);
	result = metadata.is_disabled ? refuse(error, -EKEYREJECTED, "its verity is switched off")
				      : legacy_check_signature(&metadata, key, error);
	if (result < 0 &&
	    (is_unlocked() || (metadata.is_disabled && property_is_true("ro.debuggable")))) {
		log_warning("%s is not verified: %s", entry->mount_point, error->text);
		return 0;
	}

	char name[NAME_MAX + 1];
	struct verity_table table;
	verity_partition_name(entry, name);
	result = result ?: legacy_make_table(&metadata, name, volume->device, &table, error);
	if (result < 0)
		return result;
	table.mode = legacy_mode(entry, metadata.signature);
	return fstab_has(entry, FSTAB_VERIFY_AT_BOOT) ? read_through(volume, &table, error)
						      : verity_create(volume, &table, error);
}

int verifier_protect(struct verifier *verifier, struct volume *volume, struct error *error)
{
	const struct fstab_entry *entry = volume->entry;
	if (!fstab_wants_verity(entry))
		return 0;
	int result = verifier_prepare(verifier, entry, error)
			     ?: (fstab_wants_avb(entry) ? protect_with_avb : protect_with_table)(
					verifier, volume, error);
	return result < 0 ? wrap(error, result, "cannot verify %s", volume->device) : 0;
}
