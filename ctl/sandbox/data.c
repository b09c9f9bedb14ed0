/* The --data folder. Root's sandbox has ids of its own, so for the run it must own what init
 * writes. */
#include "ctl/sandbox/sandbox.h"

#include "base/files.h"
#include "base/text.h"

static struct stat original;

/* Everything else in the folder keeps its owner. */
static void change_store_owner(const char *data, uid_t from, uid_t uid, gid_t gid)
{
	char path[PATH_MAX];
	FORMAT(path, "%s/property", data);
	_cleanup_closedir_ DIR *folder = open_folder_at(AT_FDCWD, path);
	struct stat status;
	if (!folder)
		return;
	if (fstat(dirfd(folder), &status) == 0 && status.st_uid == from)
		best_effort(fchown(dirfd(folder), uid, gid));
	FOR_EACH_ENTRY(entry, folder) {
		if (fstatat(dirfd(folder), entry->d_name, &status, AT_SYMLINK_NOFOLLOW) == 0 &&
		    status.st_uid == from && status.st_nlink == 1 &&
		    !(status.st_mode & (S_ISUID | S_ISGID)))
			best_effort(fchownat(dirfd(folder), entry->d_name, uid, gid,
					     AT_SYMLINK_NOFOLLOW));
	}
}

int lend_data_folder(const struct sandbox *sandbox, struct error *error)
{
	const struct id_map *ids = &sandbox->ids;
	if (!sandbox->data)
		return 0;
	int result = make_folders(sandbox->data, 0771) ?: or_errno(stat(sandbox->data, &original));
	if (result == 0 && ids->kind == MAP_FOR_ROOT) {
		result = or_errno(chown(sandbox->data, ids->users.first, ids->groups.first));
		change_store_owner(sandbox->data, original.st_uid, ids->users.first,
				   ids->groups.first);
	}
	return result < 0 ? fail(error, result, "cannot use %s for /data", sandbox->data) : 0;
}

void reclaim_data_folder(const struct sandbox *sandbox)
{
	if (!sandbox->data || sandbox->ids.kind != MAP_FOR_ROOT)
		return;
	change_store_owner(sandbox->data, sandbox->ids.users.first, original.st_uid,
			   original.st_gid);
	best_effort(chown(sandbox->data, original.st_uid, original.st_gid));
	chmod(sandbox->data, original.st_mode & 07777);
}
