#include "devices/coldboot.h"

#include "base/label.h"
#include "base/log.h"
#include "base/root.h"
#include "base/text.h"
#include "devices/handler.h"
#include "devices/workers.h"

#define MAX_DEPTH 64

struct scan {
	const struct device_config *config;
	bool is_repeat;
};

static void visit_device(const char *folder, void *context)
{
	const struct scan *scan = context;
	struct uevent event;
	if (uevent_read(folder, &event) < 0)
		return;
	event.is_repeat = scan->is_repeat;
	_cleanup_(node_free) struct node node = {};
	handle_device(scan->config, &event, &node);

	char file[PATH_MAX];
	bool lacks_driver = scan->config->loads_modules && *event.modalias && !*event.driver;
	if ((lacks_driver || streq(event.subsystem, "firmware")) &&
	    FORMAT(file, "%s/uevent", folder) >= 0)
		write_value(file, "add\n");
}

/* One path for the whole walk, so that the stack stays small. */
static void walk_below(char path[PATH_MAX], int depth, folder_visitor *visit, void *context)
{
	_cleanup_closedir_ DIR *folder = open_folder_at(AT_FDCWD, path);
	if (!folder)
		return;
	size_t length = strlen(path);
	FOR_EACH_ENTRY(entry, folder) {
		if (entry_type(folder, entry) != DT_DIR || entry->d_name[0] == '.' ||
		    format_into(path + length, PATH_MAX - length, "/%s", entry->d_name) < 0)
			continue;
		if (depth == MAX_DEPTH) {
			log_warning("a folder lies past the limit of %d deep: %s", MAX_DEPTH, path);
			return;
		}
		visit(path, context);
		walk_below(path, depth + 1, visit, context);
	}
}

void walk_folders(const char *top, folder_visitor *visit, void *context)
{
	char path[PATH_MAX];
	if (FORMAT(path, "%s", top) >= 0)
		walk_below(path, 0, visit, context);
}

static bool relabel(const char *path, unsigned flags)
{
	struct error error;
	int result = label_restore(path, flags, &error);
	if (result < 0 && result != -ENOENT)
		log_warning("%s", error.text);
	return result >= 0;
}

static bool relabel_tree(const char *path, void *context)
{
	(void)context;
	return relabel(path, RESTORECON_RECURSIVE);
}

static void relabel_in_parallel(const struct strings *chosen)
{
	const struct strings usual = { (char *[]){ "/sys", "/sys/devices" }, 2 };
	const struct strings *folders = chosen->count > 0 ? chosen : &usual;
	_cleanup_(strings_free) struct strings inner = {}, shared = {};
	for (size_t i = 0; i < folders->count; i++) {
		relabel(folders->items[i], 0);
		root_list(folders->items[i], DT_DIR, &inner);
	}
	for (size_t i = 0; i < inner.count; i++)
		if (!strings_contain(folders, inner.items[i]))
			strings_add(&shared, inner.items[i]);
	work_in_parallel(&shared, relabel_tree, NULL);
}

void coldboot(const struct device_config *config, bool is_repeat)
{
	if (is_repeat)
		remove_stale_block_nodes();
	walk_folders("/sys/devices", visit_device, &(struct scan){ config, is_repeat });

	if (label_enabled() && config->restores_in_parallel)
		relabel_in_parallel(&config->restorecon_folders);
	else if (label_enabled())
		relabel_tree("/sys", NULL);
}

void relabel_devices(const struct strings *folders)
{
	for (size_t i = 0; i < folders->count; i++)
		relabel_tree(folders->items[i], NULL);
}
