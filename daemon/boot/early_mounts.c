#include "boot/early_mounts.h"

#include "base/bootconfig.h"
#include "base/log.h"
#include "base/text.h"
#include "boot/first_stage.h"
#include "boot/switch_root.h"
#include "devices/block_links.h"
#include "devices/discover.h"
#include "storage/fstab_load.h"
#include "storage/overlay.h"
#include "storage/source.h"
#include "storage/verified.h"

void offer_boot_devices(void)
{
	_cleanup_(fstab_free) struct fstab fstab = {};
	if (fstab_load(&fstab, NULL, false, NULL) == 0)
		FOR_EACH_MOUNT(entry, &fstab)
			boot_devices_offer(entry->source);
}

static int discover_vbmeta(const char *name, struct error *error)
{
	char partition[NAME_MAX + 1];
	FORMAT(partition, "%s%s", name, slot_suffix());
	return discover_device(partition, NULL, 0, error);
}

/* Only paths in /dev are the kernel's to bring. */
static int discover_path(const char *path, struct error *error)
{
	bool is_missing = path && after_prefix(path, "/dev/") && !exists(path);
	return is_missing ? discover_device(path, NULL, 0, error) : 0;
}

static int discover_all_vbmeta(const struct fstab *fstab, struct error *error)
{
	char tree[PATH_MAX], path[PATH_MAX], parts[1024] = "";
	if (find_device_tree(tree) && FORMAT(path, "%s/vbmeta/parts", tree) >= 0)
		read_value(path, parts, sizeof(parts));

	int result = 0, count = 0;
	for (char *rest = parts, *name; result == 0 && (name = strtok_r(NULL, ",", &rest)); count++)
		result = discover_vbmeta(name, error);
	FOR_EACH_MOUNT(entry, fstab) {
		if (result == 0 && entry->vbmeta_partition) {
			result = discover_vbmeta(entry->vbmeta_partition, error);
			count++;
		}
		/* A line that is never mounted may be there just to bring the top level. */
		if (result == 0 && streq(entry->type, "emmc") &&
		    is_one_of(entry->mount_point, "/vbmeta /boot"))
			discover_path(entry->source, NULL);
	}
	if (count > 0)
		return result;
	return refuse(error, -EINVAL, "no vbmeta partition is named; add avb=vbmeta");
}

static int open_vbmeta(struct verifier *verifier, const struct fstab_entry *entry,
		       struct error *error)
{
	if (verifier->avb || !(fstab_has(entry, FSTAB_AVB) || entry->avb_keys))
		return 0;
	int result = discover_all_vbmeta(verifier->fstab, error)
			     ?: verifier_prepare(verifier, entry, error);
	if (result == 0)
		setenv(INIT_AVB_VERSION, AVB_VERSION, true);
	return result;
}

static int discover_entry(const struct fstab_entry *entry, struct error *error)
{
	int result = discover_path(entry->source, error)
			     ?: discover_path(entry->verity_state_device, error);
	for (size_t i = 0; result == 0 && i < entry->extra_device_count; i++)
		result = discover_path(entry->extra_devices[i].path, error);
	return result;
}

static int check_mount_point(const char *path, struct error *error)
{
	char real[PATH_MAX];
	int result = make_folders(path, 0755);
	if (result < 0)
		return fail(error, result, "cannot make the mount point");
	size_t length = realpath(path, real) ? strlen(real) : 0;
	if (length == 0 || strncmp(path, real, length) != 0 ||
	    path[length + strspn(path + length, "/")])
		return refuse(error, -ELOOP, "the mount point is not its own real path");
	return 0;
}

static int mount_entry(struct verifier *verifier, const struct fstab_entry *entry, size_t count,
		       struct error *error)
{
	/* The list is on /system, which may have come since the fstab was read. */
	if (is_skipped(entry->mount_point))
		return 0;
	int result = check_mount_point(entry->mount_point, error);
	if (result < 0 || streq(entry->type, "overlay"))
		return result ?: overlay_mount(entry, true, error);

	struct volume volume;
	nsec_t patience = source_is_tag(entry->source) ? DISCOVERY_PATIENCE : 0;
	result = discover_entry(entry, error) ?: volume_find(&volume, entry, patience, error)
		 ?: open_vbmeta(verifier, entry, error) ?: verifier_protect(verifier, &volume, error);
	for (size_t i = 1; result == 0 && i < count; i++)
		discover_entry(entry + i, NULL);
	return result ?: volume_mount(&volume, count, error);
}

enum turn {
	TURN_METADATA,
	TURN_SYSTEM,
	TURN_OTHERS,
	TURN_OVERLAYS,
	TURN_NEVER,
};

static enum turn turn_of(const struct fstab_entry *entry)
{
	if (is_one_of(entry->type, "emmc swap mtd") || streq(entry->mount_point, "/"))
		return TURN_NEVER;
	if (streq(entry->type, "overlay"))
		return TURN_OVERLAYS;
	if (streq(entry->mount_point, "/system"))
		return TURN_SYSTEM;
	bool is_metadata =
		streq(entry->mount_point, "/metadata") && !fstab_has(entry, FSTAB_LOGICAL);
	return is_metadata ? TURN_METADATA : TURN_OTHERS;
}

static size_t count_alternatives(const struct fstab *fstab, const struct fstab_entry *entry)
{
	size_t count = 1, same_point = fstab_alternatives(fstab, entry);
	while (count < same_point && turn_of(entry) != TURN_OVERLAYS &&
	       turn_of(entry + count) == turn_of(entry))
		count++;
	return count;
}

static int take_turn(struct verifier *verifier, enum turn turn, struct error *error)
{
	const struct fstab *fstab = verifier->fstab;
	for (size_t i = 0, count; i < fstab->count; i += count) {
		const struct fstab_entry *entry = &fstab->entries[i];
		count = count_alternatives(fstab, entry);
		int result =
			turn_of(entry) == turn ? mount_entry(verifier, entry, count, error) : 0;
		if (result == 0)
			continue;
		fstab_blame(entry, result, error);
		if (turn == TURN_SYSTEM || !fstab_has(entry, FSTAB_NO_FAIL | FSTAB_FORMATTABLE))
			return result;
		log_warning("%s; going on without it", error->text);
	}
	return 0;
}

static int map_if_needed(const struct fstab *fstab, struct error *error)
{
	FOR_EACH_MOUNT(entry, fstab)
		if (fstab_has(entry, FSTAB_LOGICAL))
			return super_map_all(error);
	return 0;
}

/* Up to Android 9 /system is an ordinary mount, with neither folder, and no root to enter. */
static int enter_system(const struct fstab *fstab, struct error *error)
{
	const struct fstab_entry *system = fstab_find(fstab, "/system");
	bool is_root = system && turn_of(system) == TURN_SYSTEM &&
		       (exists("/system/system") || exists("/system/dev"));
	return is_root ? switch_root("/system", error) : 0;
}

/* An older fstab does not list the partitions that a newer system image has split off. */
static void mount_unlisted(struct verifier *verifier)
{
	static const char points[][12] = { "/system_ext", "/product" };
	const struct fstab_entry *system = fstab_find(verifier->fstab, "/system");
	if (!system || !fstab_has(system, FSTAB_LOGICAL))
		return;
	FOR_EACH(point, points) {
		if (fstab_find(verifier->fstab, *point))
			continue;
		char name[32];
		FORMAT(name, "%s%s", *point + 1,
		       fstab_has(system, FSTAB_SLOT) ? slot_suffix() : "");
		struct fstab_entry entry = *system;
		entry.source = name;
		entry.mount_point = *point;
		entry.avb_keys = NULL;

		struct error error;
		struct volume volume;
		bool stays_verified = fstab_wants_verity(&entry) == fstab_wants_verity(system);
		if (stays_verified && volume_find(&volume, &entry, 0, NULL) == 0 &&
		    mount_entry(verifier, &entry, 1, &error) < 0)
			log_warning("cannot mount %s as /system is: %s", *point, error.text);
	}
}

int early_mounts(struct error *error)
{
	char suffix[NAME_MAX];
	_cleanup_(fstab_free) struct fstab fstab = {};
	int result = fstab_load_early(&fstab, error);
	/* Plain Linux needs no fstab, but one that the bootloader names must be there. */
	if (result == -ENOENT && !boot_config("fstab_suffix", suffix, sizeof(suffix)))
		return 0;
	if (result < 0)
		return result;

	_cleanup_(verifier_free) struct verifier verifier = { .fstab = &fstab,
							      .is_first_stage = true };
	offer_boot_devices();
	verifier_preload_keys(&verifier);
	result = take_turn(&verifier, TURN_METADATA, error) ?: map_if_needed(&fstab, error)
		 ?: take_turn(&verifier, TURN_SYSTEM, error) ?: enter_system(&fstab, error)
		 ?: take_turn(&verifier, TURN_OTHERS, error);
	if (result == 0)
		mount_unlisted(&verifier);
	return result ?: take_turn(&verifier, TURN_OVERLAYS, error);
}
