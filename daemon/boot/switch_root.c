#include "boot/switch_root.h"

#include <mntent.h>
#include <sys/mount.h>

#include "base/files.h"
#include "base/log.h"
#include "base/text.h"

static bool is_within(const char *path, const char *folder)
{
	const char *rest = after_prefix(path, folder);
	return rest && (!*rest || *rest == '/');
}

/* The mount points that lie in no other but the root. */
static int list_outer_mounts(const char *new_root, struct strings *points)
{
	_cleanup_fclose_ FILE *table = fopen("/proc/self/mounts", "re");
	if (!table)
		return -errno;
	for (const struct mntent *entry; (entry = getmntent(table));) {
		bool is_outer = !streq(entry->mnt_dir, "/") && !is_within(entry->mnt_dir, new_root);
		for (size_t i = 0; i < points->count; i++)
			is_outer &= !is_within(entry->mnt_dir, points->items[i]);
		if (is_outer && strings_add(points, entry->mnt_dir) < 0)
			return -ENOMEM;
	}
	return 0;
}

static int move_mount_below(const char *point, const char *new_root, struct error *error)
{
	char target[PATH_MAX];
	int result = FORMAT(target, "%s%s", new_root, point);
	if (result >= 0)
		result = make_folders(target, 0755)
				 ?: or_errno(mount(point, target, NULL, MS_MOVE, NULL));
	if (result == 0)
		return 0;

	/* A read-only system need not have a folder for each of init's own tmpfs mounts. */
	if (!is_one_of(point, "/mnt /debug_ramdisk /second_stage_resources"))
		return fail(error, result, "cannot move %s to %s", point, target);
	log_info("%s is left behind: the new root has no such folder", point);
	umount2(point, MNT_DETACH);
	return 0;
}

int switch_root(const char *new_root, struct error *error)
{
	_cleanup_(strings_free) struct strings points = {};
	int result = list_outer_mounts(new_root, &points);
	if (result < 0)
		return fail(error, result, "cannot list the mounts");
	for (size_t i = 0; result == 0 && i < points.count; i++)
		result = move_mount_below(points.items[i], new_root, error);
	if (result < 0)
		return result;

	if (chdir(new_root) < 0 || mount(new_root, "/", NULL, MS_MOVE, NULL) < 0 || chroot(".") < 0)
		return fail_errno(error, "cannot make %s the root", new_root);
	log_info("%s is now the root", new_root);
	return 0;
}
