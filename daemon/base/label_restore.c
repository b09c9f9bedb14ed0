/* restorecon. Each file is held open while it is labelled, so no symlink can redirect the walk. */
#include "base/label.h"

#include <fnmatch.h>
#include <linux/magic.h>
#include <selinux/selinux.h>
#include <sys/vfs.h>
#include <sys/xattr.h>

#include "base/file_contexts.h"
#include "base/files.h"
#include "base/text.h"

#define MAX_DEPTH 256
#define DIGEST_ATTRIBUTE "security.sehash"
#define DIGEST_SIZE 20 /* SHA-1 */

struct walk {
	unsigned flags;
	dev_t device;
	bool is_in_sys;
	int result; /* The first failure, which `error` describes. */
	struct error *error;
	char path[PATH_MAX];
};

static int relabel(const char *path, const char *wanted, bool follows)
{
	_cleanup_free_ char *current = NULL;
	if ((follows ? getfilecon_raw : lgetfilecon_raw)(path, &current) >= 0 &&
	    streq(current, wanted))
		return 0;
	return or_errno((follows ? setfilecon_raw : lsetfilecon_raw)(path, wanted));
}

int label_restore_node(const char *path, mode_t type, const char *const *links)
{
	_cleanup_free_ char *label = NULL;
	if (!file_contexts() || selabel_lookup_best_match_raw(file_contexts(), &label, path,
							      (const char **)links, type) < 0)
		return 0;
	return relabel(path, label, false);
}

/* Returns false, for a step that left something undone. */
static bool note_failure(struct walk *walk, int code, const char *label)
{
	if (walk->result == 0)
		walk->result = fail(walk->error, code, "cannot label %s%s%s", walk->path,
				    label ? " as " : "", label ?: "");
	return false;
}

static bool matches_any(const char *path, const char (*patterns)[24], size_t count, int flags)
{
	for (size_t i = 0; i < count; i++)
		if (fnmatch(patterns[i], path, FNM_PATHNAME | flags) == 0)
			return true;
	return false;
}

/* What is in an app's folder is labelled by Android's installer, with the app's own categories. */
static bool is_app_data(const char *path)
{
	static const char folders[][24] = { "/data/data", "/data/user/*", "/data/user_de/*",
					    "/mnt/expand/*/user/*", "/mnt/expand/*/user_de/*" };
	return matches_any(path, folders, ARRAY_SIZE(folders), FNM_LEADING_DIR);
}

static bool is_locked_by_credentials(const char *path)
{
	static const char folders[][24] = { "/data/system_ce/*", "/data/misc_ce/*",
					    "/data/vendor_ce/*" };
	return matches_any(path, folders, ARRAY_SIZE(folders), FNM_LEADING_DIR);
}

static bool may_enter(const struct walk *walk, const struct stat *status)
{
	return (walk->flags & RESTORECON_CROSS_FILESYSTEMS || status->st_dev == walk->device) &&
	       (walk->flags & RESTORECON_DATA_DATA || !is_app_data(walk->path)) &&
	       !(walk->flags & RESTORECON_SKIP_CE && is_locked_by_credentials(walk->path));
}

/* The digest of the rules that could match below a folder, where it is worth remembering. */
static bool find_digest(const struct walk *walk, int fd, uint8_t digest[DIGEST_SIZE])
{
	struct statfs kind;
	return !walk->is_in_sys && !is_app_data(walk->path) && fstatfs(fd, &kind) == 0 &&
	       kind.f_type != TMPFS_MAGIC && (uint32_t)kind.f_type != RAMFS_MAGIC &&
	       selabel_hash_all_partial_matches(file_contexts(), walk->path, digest);
}

static bool visit(struct walk *walk, int folder, const char *name, unsigned depth);

static bool visit_entries(struct walk *walk, DIR *folder, unsigned depth)
{
	bool is_complete = true;
	size_t length = strlen(walk->path);
	FOR_EACH_ENTRY(entry, folder) {
		int result = format_into(walk->path + length, sizeof(walk->path) - length, "%s%s",
					 length > 1 ? "/" : "", entry->d_name);
		is_complete &= result < 0 || depth == MAX_DEPTH
				       ? note_failure(walk, -ENAMETOOLONG, NULL)
				       : visit(walk, dirfd(folder), entry->d_name, depth + 1);
		walk->path[length] = '\0';
	}
	return is_complete;
}

static bool visit_folder(struct walk *walk, int fd, unsigned depth)
{
	_cleanup_closedir_ DIR *folder = open_folder_at(fd, ".");
	if (!folder)
		return note_failure(walk, -errno, NULL);

	uint8_t digest[DIGEST_SIZE], stored[DIGEST_SIZE];
	bool has_digest = find_digest(walk, fd, digest);
	if (has_digest && !(walk->flags & RESTORECON_FORCE) &&
	    fgetxattr(dirfd(folder), DIGEST_ATTRIBUTE, stored, DIGEST_SIZE) == DIGEST_SIZE &&
	    memcmp(digest, stored, DIGEST_SIZE) == 0)
		return true;

	bool is_complete = visit_entries(walk, folder, depth);
	if (is_complete && has_digest)
		best_effort(fsetxattr(dirfd(folder), DIGEST_ATTRIBUTE, digest, DIGEST_SIZE, 0));
	else if (has_digest)
		best_effort(fremovexattr(dirfd(folder), DIGEST_ATTRIBUTE));
	return is_complete;
}

static bool label_open_file(struct walk *walk, int fd, mode_t mode)
{
	char link[32];
	_cleanup_free_ char *label = NULL;
	if (selabel_lookup_raw(file_contexts(), &label, walk->path, mode) < 0)
		return errno == ENOENT || note_failure(walk, -errno, NULL);
	FORMAT(link, "/proc/self/fd/%d", fd);
	int result = relabel(link, label, true);
	/* Some filesystems, such as proc and vfat, take all their labels from the policy. */
	return result == 0 || result == -EOPNOTSUPP || note_failure(walk, result, label);
}

/* Returns whether all of `name`, which is at the walk's path, now has its labels. */
static bool visit(struct walk *walk, int folder, const char *name, unsigned depth)
{
	if (depth > 0 && walk->is_in_sys && !selabel_partial_match(file_contexts(), walk->path))
		return true;
	struct stat status;
	_cleanup_close_ int fd = openat(folder, name, O_PATH | O_NOFOLLOW | O_CLOEXEC);
	if (fd < 0 || fstat(fd, &status) < 0)
		return (depth > 0 && errno == ENOENT) || note_failure(walk, -errno, NULL);
	if (depth == 0)
		walk->device = status.st_dev;

	bool is_labelled = label_open_file(walk, fd, status.st_mode);
	if (!S_ISDIR(status.st_mode) || !(walk->flags & RESTORECON_RECURSIVE))
		return is_labelled;
	return may_enter(walk, &status) && visit_folder(walk, fd, depth) && is_labelled;
}

/* Rules name real paths, but a last component that is a link is itself the file to label. */
static int resolve_parent(const char *path, char resolved[PATH_MAX])
{
	char parent[PATH_MAX];
	const char *name = basename(path);
	if (!*name || is_one_of(name, ". .."))
		return realpath(path, resolved) ? 0 : -errno;
	int result = FORMAT(parent, "%.*s.", (int)(name - path), path);
	if (result < 0 || !realpath(parent, resolved))
		return result < 0 ? result : -errno;
	size_t length = streq(resolved, "/") ? 0 : strlen(resolved);
	return MIN(format_into(resolved + length, PATH_MAX - length, "/%s", name), 0);
}

int label_restore(const char *path, unsigned flags, struct error *error)
{
	if (!file_contexts())
		return 0;
	struct walk walk = { .flags = flags, .error = error };
	int result = resolve_parent(path, walk.path);
	if (result < 0)
		return fail(error, result, "cannot label %s", path);
	walk.is_in_sys = streq(walk.path, "/sys") || after_prefix(walk.path, "/sys/");
	visit(&walk, AT_FDCWD, walk.path, 0);
	return walk.result;
}
