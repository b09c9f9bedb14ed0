#include "storage/avb.h"

#include "base/bootconfig.h"
#include "base/log.h"
#include "base/text.h"
#include "devices/discover.h"
#include "storage/block.h"
#include "storage/fstab_load.h"
#include "storage/mapper.h"
#include "storage/volume.h"

bool is_unlocked(void)
{
	return boot_config_is("verifiedbootstate", "orange");
}

int forgive_if_unlocked(int result, const struct error *error)
{
	if (result != -EKEYREJECTED || !is_unlocked())
		return result;
	log_warning("%s; going on, as the device is unlocked", error->text);
	return 0;
}

/* `key` is the one that must have signed it, or NULL for any. */
static int add_blob(struct avb *avb, const char *name, const char *path, const struct bytes *key,
		    struct error *error)
{
	if (avb->count == ARRAY_SIZE(avb->blobs))
		return refuse(error, -EBADMSG, "vbmeta has more than %d chains", MAX_CHAINS);
	_cleanup_close_ int fd = block_open(path, O_RDONLY, error);
	if (fd < 0)
		return fd;

	struct vbmeta *blob = &avb->blobs[avb->count];
	int result = vbmeta_read(
		fd, after_prefix(name, "vbmeta") ? VBMETA_AT_START : VBMETA_BY_FOOTER_OR_AT_START,
		blob, error);
	avb->count += result == 0;
	result = result ?: vbmeta_check_signature(blob, error);
	if (result == 0 && key && !bytes_equal(*key, blob->key))
		result = refuse(error, -EKEYREJECTED, "its key is not the one that vbmeta names");
	return result < 0 ? forgive_if_unlocked(wrap(error, result, "%s", path), error) : 0;
}

static int add_top_level(struct avb *avb, struct error *error)
{
	char vbmeta[64], boot[64];
	FORMAT(vbmeta, BY_NAME "vbmeta%s", slot_suffix());
	FORMAT(boot, BY_NAME "boot%s", slot_suffix());
	bool is_in_boot = !exists(vbmeta) && exists(boot);
	return add_blob(avb, is_in_boot ? "boot" : "vbmeta", is_in_boot ? boot : vbmeta, NULL,
			error);
}

static int locate_chained(const char *name, bool has_slots, const struct fstab *fstab,
			  struct volume *volume, struct error *error)
{
	char mount_point[NAME_MAX + 2];
	FORMAT(mount_point, "/%s", name);
	FORMAT(volume->device, BY_NAME "%s%s", name, has_slots ? slot_suffix() : "");
	if (exists(volume->device))
		return 0;

	const struct fstab_entry *entry = fstab_find(fstab, mount_point);
	if (entry && fstab_has(entry, FSTAB_LOGICAL))
		return volume_find(volume, entry, 0, error);
	/* Any fstab may need the chains, not only the one that lists this partition. */
	char partition[NAME_MAX + 1];
	FORMAT(partition, "%s", basename(volume->device));
	if (mapper_find(partition, volume->device, NULL) == 0)
		return 0;
	return discover_device(partition, NULL, 0, error);
}

static bool has_chain(const struct vbmeta *blob)
{
	struct descriptor descriptor;
	for (size_t cursor = 0; vbmeta_next(blob, &cursor, &descriptor);)
		if (descriptor.kind == DESCRIPTOR_CHAIN)
			return true;
	return false;
}

static int add_chained(struct avb *avb, const struct descriptor *chain, const struct fstab *fstab,
		       struct error *error)
{
	char name[NAME_MAX + 1];
	if (FORMAT(name, "%.*s", (int)chain->name.size, chain->name.data) <= 0 ||
	    strlen(name) != chain->name.size || strchr(name, '/'))
		return refuse(error, -EBADMSG, "a chain of vbmeta has no partition's name");

	struct volume volume;
	int result = locate_chained(name, !chain->has_no_slots, fstab, &volume, error)
			     ?: add_blob(avb, name, volume.device, &chain->value, error);
	if (result < 0)
		return result;
	const struct vbmeta *blob = &avb->blobs[avb->count - 1];
	if (blob->flags != 0 || has_chain(blob))
		return refuse(error, -EBADMSG,
			      "%s: a chained vbmeta may have no flags and no chains",
			      volume.device);
	return 0;
}

/* Any key may sign the top level, so this is the only anchor of trust. */
static int check_bootloader_digest(const struct avb *avb, struct error *error)
{
	char size[24], algorithm[16], wanted[2 * MAX_DIGEST_SIZE + 2], found[sizeof(wanted)];
	uint64_t wanted_size;
	if (!boot_config("vbmeta.size", size, sizeof(size)) ||
	    !boot_config("vbmeta.hash_alg", algorithm, sizeof(algorithm)) ||
	    !boot_config("vbmeta.digest", wanted, sizeof(wanted)) ||
	    parse_unsigned(size, UINT64_MAX, &wanted_size) < 0 ||
	    !is_one_of(algorithm, "sha256 sha512"))
		return refuse(error, -EKEYREJECTED,
			      "the bootloader gave no usable androidboot.vbmeta.size, .hash_alg "
			      "and .digest");

	struct bytes parts[ARRAY_SIZE(avb->blobs)];
	uint64_t total = 0;
	for (size_t i = 0; i < avb->count; i++) {
		parts[i] = avb->blobs[i].whole;
		total += parts[i].size;
	}
	struct digest digest = digest_of(streq(algorithm, "sha256") ? HASH_SHA256 : HASH_SHA512,
					 parts, avb->count);
	bytes_to_hex((struct bytes){ digest.data, digest.size }, found);
	if (total != wanted_size || digest.size == 0 || strcasecmp(found, wanted) != 0)
		return refuse(error, -EKEYREJECTED,
			      "vbmeta does not have the size and digest that the bootloader gave");
	return 0;
}

int avb_load(struct avb *avb, const struct fstab *fstab, struct error *error)
{
	int result = add_top_level(avb, error);
	const struct vbmeta *top = &avb->blobs[0];
	struct descriptor descriptor;
	for (size_t cursor = 0; result == 0 && !(top->flags & VBMETA_VERIFICATION_DISABLED) &&
				vbmeta_next(top, &cursor, &descriptor);)
		if (descriptor.kind == DESCRIPTOR_CHAIN)
			result = add_chained(avb, &descriptor, fstab, error);
	return result ?: forgive_if_unlocked(check_bootloader_digest(avb, error), error);
}

void avb_free(struct avb *avb)
{
	while (avb->count > 0)
		vbmeta_free(&avb->blobs[--avb->count]);
}

bool avb_is_disabled(const struct avb *avb)
{
	return avb->blobs[0].flags & (VBMETA_HASHTREE_DISABLED | VBMETA_VERIFICATION_DISABLED);
}

bool avb_find(const struct avb *avb, enum descriptor_kind kind, const char *name,
	      struct descriptor *descriptor)
{
	for (size_t i = 0; i < avb->count; i++)
		if (vbmeta_find(&avb->blobs[i], kind, name, descriptor))
			return true;
	return false;
}
