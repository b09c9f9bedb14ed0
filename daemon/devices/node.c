#include "devices/node.h"

#include <sys/fsuid.h>
#include <sys/sysmacros.h>

#include "base/files.h"
#include "base/label.h"
#include "base/log.h"
#include "base/text.h"
#include "devices/block_links.h"

#define MAX_DEPTH 16

static struct log_limit complaints;

static int complain(int code, const char *verb, const char *path)
{
	log_limited(&complaints, LOG_ERR, "cannot %s %s: %s", verb, path, strerror(-code));
	return code;
}

void apply_permission(const char *path, const struct permission *access, enum existing existing)
{
	struct stat status;
	if (existing == EXISTING_KEPT || stat(path, &status) < 0)
		return;
	if (existing == EXISTING_KEPT_IF_OWNED && (status.st_uid != 0 || status.st_gid != 0))
		return;

	bool has_owner = status.st_uid == access->uid && status.st_gid == access->gid;
	if (!has_owner && chown(path, access->uid, access->gid) < 0)
		complain(-errno, "change the owner of", path);
	else if ((status.st_mode & ALLPERMS) != access->mode && chmod(path, access->mode) < 0)
		complain(-errno, "change the mode of", path);
}

static bool is_node(const struct node *node, const char *path)
{
	struct stat status;
	return lstat(path, &status) == 0 && (status.st_mode & S_IFMT) == node->type &&
	       status.st_rdev == node->number;
}

static bool points_at(const char *link, const char *path)
{
	char target[PATH_MAX];
	ssize_t length = readlink(link, target, sizeof(target));
	return length == (ssize_t)strlen(path) && memcmp(target, path, length) == 0;
}

/* It is born with its group, mode and label, since others may open it as soon as it is there. */
static int make_node(const struct node *node, const struct permission *access)
{
	struct stat status;
	if (lstat(node->path, &status) == 0 && (S_ISCHR(status.st_mode) || S_ISBLK(status.st_mode)))
		unlink(node->path);
	int result = make_parents(node->path, 0755);
	if (result < 0)
		return complain(result, "make the folder of", node->path);
	if (label_next_node(node->path, node->type, (const char *const *)node->links.items) < 0) {
		log_limited(&complaints, LOG_ERR,
			    "will not make %s: file_contexts has no label for it", node->path);
		return -ENOENT;
	}

	gid_t own_group = setfsgid(access->gid);
	result = or_errno(mknod(node->path, node->type | access->mode, node->number));
	setfsgid(own_group);
	label_reset();
	if (result < 0 && !is_node(node, node->path))
		return complain(result, "make", node->path);
	apply_permission(node->path, access, EXISTING_RESET);
	return 0;
}

static void make_link(const char *target, const char *link)
{
	int result = make_parents(link, 0755);
	if (result == 0) {
		label_next_file(link, S_IFLNK);
		result = or_errno(symlink(target, link));
		label_reset();
	}
	if (result < 0 && result != -EEXIST)
		complain(result, "make the link", link);
	else if (result < 0 && !points_at(link, target))
		log_limited(&complaints, LOG_WARNING, "%s is taken, and will not lead to %s", link,
			    target);
}

int node_create(const struct node *node, const struct permission *access, enum existing existing)
{
	if (is_node(node, node->path)) {
		apply_permission(node->path, access, existing);
		label_restore_node(node->path, node->type, (const char *const *)node->links.items);
	} else {
		int result = make_node(node, access);
		if (result < 0)
			return result;
	}

	for (size_t i = 0; i < node->links.count; i++) {
		const char *link = node->links.items[i];
		if (is_node(node, link)) /* devtmpfs was there first. */
			apply_permission(link, access, existing);
		else
			make_link(node->path, link);
	}

	char folder[PATH_MAX];
	if (node_is_at(node, ZONED_LINK) &&
	    FORMAT(folder, "/sys/class/block/%s", basename(node->path)) >= 0)
		make_link(folder, ZONED_SYSFS_LINK);
	return 0;
}

static void visit_below(const char *folder, dev_t device, int depth, file_visitor *visit,
			const void *context)
{
	_cleanup_closedir_ DIR *stream = open_folder_at(AT_FDCWD, folder);
	if (!stream)
		return;
	FOR_EACH_ENTRY(entry, stream) {
		struct stat status;
		_cleanup_free_ char *path = format_new("%s/%s", folder, entry->d_name);
		if (!path || lstat(path, &status) < 0 || status.st_dev != device)
			continue;
		if (!S_ISDIR(status.st_mode))
			visit(path, &status, context);
		else if (depth < MAX_DEPTH)
			visit_below(path, device, depth + 1, visit, context);
	}
}

void visit_files(const char *folder, file_visitor *visit, const void *context)
{
	struct stat status;
	if (stat(folder, &status) == 0)
		visit_below(folder, status.st_dev, 0, visit, context);
}

static void remove_if_link_to(const char *path, const struct stat *status, const void *target)
{
	if (S_ISLNK(status->st_mode) && points_at(path, target))
		unlink(path);
}

/* By the time that a disk is gone, so is all in /sys that the names of its links came from. */
static void remove_block_links(const char *path)
{
	visit_files("/dev/block", remove_if_link_to, path);
	if (!exists(ZONED_LINK))
		unlink(ZONED_SYSFS_LINK);
}

void node_remove(const struct node *node)
{
	for (size_t i = 0; i < node->links.count; i++)
		if (points_at(node->links.items[i], node->path))
			unlink(node->links.items[i]);
	if (node->type == S_IFBLK)
		remove_block_links(node->path);
	if (is_node(node, node->path) && unlink(node->path) < 0)
		complain(-errno, "remove", node->path);
}

static void remove_if_stale(const char *path, const struct stat *status, const void *context)
{
	(void)context;
	char name[PATH_MAX];
	FORMAT(name, "/sys/dev/block/%u:%u", major(status->st_rdev), minor(status->st_rdev));
	if (!S_ISBLK(status->st_mode) || exists(name))
		return;
	if (FORMAT(name, "/dev/%s", basename(path)) >= 0 && points_at(name, path))
		unlink(name);
	remove_block_links(path);
	unlink(path);
}

void remove_stale_block_nodes(void)
{
	visit_files("/dev/block", remove_if_stale, NULL);
}
