#include "ctl/offline/folder.h"

#include "base/text.h"
#include "rc/loader.h"

#define MAX_LINKS 40
#define KERNEL_FOLDERS "dev proc sys"
#define FILLED_AT_BOOT KERNEL_FOLDERS " apex cache data metadata mnt postinstall run tmp"

/* A device that lacks one of these partitions keeps its files inside another. */
static const struct partition {
	char name[12], otherwise[20];
} partitions[] = {
	{ "system", "" },
	{ "system_ext", "/system/system_ext" },
	{ "system_dlkm", "/system/system_dlkm" },
	{ "product", "/system/product" },
	{ "vendor", "/system/vendor" },
	{ "vendor_dlkm", "/vendor/vendor_dlkm" },
	{ "odm", "/vendor/odm" },
	{ "odm_dlkm", "/vendor/odm_dlkm" },
};

static struct {
	char path[PATH_MAX];
	const char *top; /* The subfolder that holds what is in `/` itself. */
	const char *homes[ARRAY_SIZE(partitions)]; /* The one that holds each; NULL if absent. */
} folder;

static bool host_has(const char *within, const char *name)
{
	char path[PATH_MAX];
	struct stat status;
	return FORMAT(path, "%s%s/%s", folder.path, within, name) >= 0 && lstat(path, &status) == 0;
}

/* A mount point with nothing in it does not count. */
static bool holds_partition(const char *within, const char *name)
{
	char path[PATH_MAX];
	struct stat status;
	if (FORMAT(path, "%s%s/%s", folder.path, within, name) < 0 || lstat(path, &status) < 0)
		return false;
	_cleanup_closedir_ DIR *stream = open_folder_at(AT_FDCWD, path);
	return S_ISLNK(status.st_mode) || (stream && next_entry(stream));
}

/* Every step must be a real folder, or it could lead out. */
static bool is_subfolder(const char *within)
{
	for (const char *end = within; *end;) {
		char path[PATH_MAX];
		struct stat status;
		end = strchrnul(end + 1, '/');
		if (FORMAT(path, "%s%.*s", folder.path, (int)(end - within), within) < 0 ||
		    lstat(path, &status) < 0 || !S_ISDIR(status.st_mode))
			return false;
	}
	return true;
}

/* A dump has each image in a folder of its own, and `/` is in the system image or a ramdisk. */
static const char *find_top(void)
{
	static const char ramdisks[][16] = { "/boot/ramdisk", "/ramdisk", "/root" };
	if (is_subfolder("/system/system"))
		return "/system";
	if (host_has("", "init.rc") || !host_has("/system", "build.prop"))
		return "";
	FOR_EACH(ramdisk, ramdisks)
		if (is_subfolder(*ramdisk) &&
		    (host_has(*ramdisk, "init.rc") || host_has(*ramdisk, "init.environ.rc")))
			return *ramdisk;
	return "";
}

static const char *find_home(const char *name)
{
	if (!streq(folder.top + !!*folder.top, name) && holds_partition("", name))
		return "";
	return holds_partition(folder.top, name) ? folder.top : NULL;
}

static bool starts_in(const char *path, const char *name)
{
	const char *rest = *path == '/' ? after_prefix(path + 1, name) : NULL;
	return rest && (!*rest || *rest == '/');
}

static bool starts_in_any(const char *path, const char *names)
{
	char first[16];
	return *path == '/' && FORMAT(first, "%.*s", (int)strcspn(path + 1, "/"), path + 1) > 0 &&
	       is_one_of(first, names);
}

static const struct partition *partition_of(const char *path)
{
	FOR_EACH(partition, partitions)
		if (starts_in(path, partition->name))
			return partition;
	return NULL;
}

/* `path` has no links, dots or doubled slashes. */
static int place(const char *path, char placed[PATH_MAX])
{
	const struct partition *partition = partition_of(path);
	const char *home = partition ? folder.homes[partition - partitions] : folder.top;
	if (!home || starts_in_any(path, KERNEL_FOLDERS))
		return -ENOENT;
	return MIN(format_into(placed, PATH_MAX, "%s%s%s", folder.path, home, *path ? path : "/"),
		   0);
}

/* Returns 1 with its `target` if `path` is a link, or a partition that is inside another. */
static int read_link(const char *path, char target[PATH_MAX])
{
	const struct partition *partition = partition_of(path);
	if (partition && !folder.homes[partition - partitions] && *partition->otherwise) {
		strcpy(target, partition->otherwise);
		return 1;
	}
	char placed[PATH_MAX];
	int length = place(path, placed) ?: or_errno(readlink(placed, target, PATH_MAX - 1));
	if (length < 0)
		return length == -EINVAL ? 0 : length;
	target[length] = '\0';
	return 1;
}

static int resolve(const char *path, bool follow, char resolved[PATH_MAX])
{
	char done[PATH_MAX] = "", rest[PATH_MAX], target[PATH_MAX], joined[PATH_MAX];
	size_t length = 0, links = 0;
	if (!*folder.path || FORMAT(rest, "%s", path) <= 0)
		return -ENOENT;

	for (const char *name = rest, *end; *(name += strspn(name, "/")); name = end) {
		end = strchrnul(name, '/');
		int size = end - name;
		if (size <= 2 && strncmp(name, "..", size) == 0) {
			length = size == 2 && length > 0 ? (size_t)(strrchr(done, '/') - done)
							 : length;
			done[length] = '\0';
			continue;
		}
		if (format_into(done + length, sizeof(done) - length, "/%.*s", size, name) < 0)
			return -ENAMETOOLONG;
		int is_link = *end || follow ? read_link(done, target) : 0;
		if (is_link < 0)
			return is_link;
		if (!is_link) {
			length += 1 + size;
			continue;
		}
		/* Dumps have loops, as between /odm and /vendor/odm, where an image is absent. */
		if (++links > MAX_LINKS || FORMAT(joined, "%s%s", target, end) < 0)
			return -ENOENT;
		end = strcpy(rest, joined);
		length = *target == '/' ? 0 : length;
		done[length] = '\0';
	}
	return place(done, resolved);
}

void folder_choose(const char *path)
{
	root_set_resolver(resolve);
	FORMAT(folder.path, "%s", path ?: "");
	for (size_t length = strlen(folder.path); length > 1 && folder.path[length - 1] == '/';)
		folder.path[--length] = '\0';
	if (!path)
		return;
	folder.top = find_top();
	FOR_EACH(partition, partitions)
		folder.homes[partition - partitions] = find_home(partition->name);
}

const char *folder_locate(const char *path, char located[PATH_MAX])
{
	return resolve(path, false, located) == 0 ? located : path;
}

bool folder_has_first_script(void)
{
	return find_first_script();
}

bool folder_is_root(void)
{
	FOR_EACH(partition, partitions) {
		char path[64];
		FORMAT(path, "/%s/etc/init", partition->name);
		if (root_has(path))
			return true;
	}
	return folder_has_first_script();
}

bool folder_leaves_out(const char *path)
{
	const struct partition *partition = partition_of(path);
	char top[16];
	if (!partition)
		return starts_in_any(path, FILLED_AT_BOOT);
	FORMAT(top, "/%s", partition->name);
	return !root_has(top);
}
