#include "devices/triggers.h"

#include "base/log.h"
#include "base/text.h"
#include "devices/folder_watch.h"

#define ADDED "device-added-"
#define REMOVED "device-removed-"

struct followed {
	ino_t inode; /* 0 while it is absent. Another number is another device in its place. */
	UT_hash_handle hh;
	char path[];
};

static struct {
	struct followed *paths;
	void (*raise)(const char *event);
	struct watch folders;
	bool watches_folders;
} triggers;

static ino_t inode_of(const char *path)
{
	struct stat status;
	return stat(path, &status) == 0 ? status.st_ino : 0;
}

static void raise_for(const char *prefix, const char *path)
{
	char event[PATH_MAX];
	if (FORMAT(event, "%s%s", prefix, path) >= 0)
		triggers.raise(event);
}

void device_triggers_review(const struct node *added)
{
	for (struct followed *each = triggers.paths; each; each = each->hh.next) {
		ino_t inode = inode_of(each->path);
		if (each->inode && each->inode != inode) {
			each->inode = 0;
			raise_for(REMOVED, each->path);
		}
		/* A node that devtmpfs has made is not ready until its own event was handled. */
		if (!each->inode && inode && (!added || node_is_at(added, each->path))) {
			each->inode = inode;
			raise_for(ADDED, each->path);
		}
	}
}

static void on_folder_changed(struct watch *watch)
{
	folder_watch_drain(watch);
	device_triggers_watch_folders();
}

void device_triggers_watch_folders(void)
{
	static struct log_limit complaints;
	triggers.watches_folders = true;
	for (const struct followed *each = triggers.paths; each; each = each->hh.next) {
		int result = folder_watch_add(&triggers.folders, each->path, on_folder_changed);
		if (result < 0)
			log_limited(&complaints, LOG_ERR, "cannot watch for %s: %s", each->path,
				    strerror(-result));
	}
	device_triggers_review(NULL);
}

static struct followed *find(struct followed *paths, const char *path)
{
	struct followed *found;
	HASH_FIND_STR(paths, path, found);
	return found;
}

static void follow(const char *path, ino_t inode)
{
	struct followed *new = calloc(1, sizeof(*new) + strlen(path) + 1);
	if (new) {
		new->inode = inode;
		strcpy(new->path, path);
		HASH_ADD_KEYPTR(hh, triggers.paths, new->path, strlen(path), new);
	}
	if (!new || !HASH_ADDED(new)) {
		log_error("cannot watch for %s: out of memory", path);
		free(new);
	}
}

void device_triggers_follow(const struct config *config, bool from_now,
			    void (*raise)(const char *event))
{
	struct followed *before = TAKE_PTR(triggers.paths);
	triggers.raise = raise;
	for (const struct trigger *event = config->events; event; event = event->hh.next) {
		const char *path =
			after_prefix(event->name, ADDED) ?: after_prefix(event->name, REMOVED);
		if (!path || find(triggers.paths, path))
			continue;
		const struct followed *known = find(before, path);
		follow(path, known ? known->inode : from_now ? inode_of(path) : 0);
	}

	HASH_FREE_ALL(before);
	if (triggers.watches_folders)
		device_triggers_watch_folders();
}
