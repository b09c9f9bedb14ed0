#include "devices/handler.h"

#include "base/files.h"
#include "base/text.h"
#include "rc/release.h"

#define PRIVATE_MODE 0600

bool brings_attributes(const struct uevent *event)
{
	return is_one_of(event->action, "add change online bind");
}

static enum existing policy_for(const struct uevent *event)
{
	return event->is_repeat ? EXISTING_KEPT_IF_OWNED : EXISTING_RESET;
}

static bool matches_device(const struct permission *rule, const struct uevent *event)
{
	char path[PATH_MAX];
	const char *subsystem = event->subsystem, *name = basename(event->path);
	if (FORMAT(path, "/sys%s", event->path) >= 0 && permission_matches(rule, path))
		return true;
	return strstr(rule->pattern, subsystem) &&
	       ((FORMAT(path, "/sys/class/%s/%s", subsystem, name) >= 0 &&
		 permission_matches(rule, path)) ||
		(FORMAT(path, "/sys/bus/%s/devices/%s", subsystem, name) >= 0 &&
		 permission_matches(rule, path)));
}

/* Last first, so that a repeat, which changes only what is still root's, ends the same. */
static void set_attribute_permissions(const struct device_config *config,
				      const struct uevent *event)
{
	_cleanup_(strings_free) struct strings done = {};
	for (size_t i = config->permission_count; i-- > 0;) {
		char path[PATH_MAX];
		const struct permission *rule = &config->permissions[i];
		if (!rule->attribute || !matches_device(rule, event) ||
		    strings_contain(&done, rule->attribute) ||
		    FORMAT(path, "/sys%s/%s", event->path, rule->attribute) < 0)
			continue;
		apply_permission(path, rule, policy_for(event));
		strings_add(&done, rule->attribute);
	}
}

static bool kernel_makes_nodes(void)
{
	/* devtmpfs reports itself as tmpfs, so only the mount table tells them apart. */
	static int known = -1;
	if (known < 0) {
		_cleanup_(buffer_free) struct buffer mounts = {};
		read_file("/proc/self/mounts", MAX_CONFIG_FILE, &mounts);
		known = strstr(buffer_text(&mounts), " /dev devtmpfs ") != NULL;
	}
	return known;
}

static void create(const struct device_config *config, const struct uevent *event,
		   const struct node *node)
{
	const struct permission *rule = find_node_permission(config, node->path, node->links.items);
	if (rule) {
		node_create(node, rule, policy_for(event));
		return;
	}
	/* A system that has no rules, or has devtmpfs, counts on the kernel's 0666 for /dev/null.
	 */
	bool trusts_kernel = config->files.count == 0 || kernel_makes_nodes();
	mode_t mode = trusts_kernel && event->mode >= 0 ? event->mode & ACCESSPERMS : PRIVATE_MODE;
	node_create(node, &(struct permission){ .mode = mode },
		    trusts_kernel || event->is_repeat ? EXISTING_KEPT : EXISTING_RESET);
}

struct removal {
	dev_t number;
	const char *spared;
};

static void remove_if_same(const char *path, const struct stat *status, const void *context)
{
	const struct removal *removal = context;
	if (S_ISCHR(status->st_mode) && status->st_rdev == removal->number &&
	    !streq(path, removal->spared))
		unlink(path);
}

/* By its number, because what its name came from may be gone. */
static void remove_from_section(const struct section *section, dev_t number, const char *spared)
{
	visit_files(section->folder ?: "/dev", remove_if_same, &(struct removal){ number, spared });
}

static void remove_driver_nodes(const struct device_config *config, const struct node *ordinary)
{
	for (size_t i = 0; ordinary->type == S_IFCHR && i < config->section_count; i++)
		if (config->sections[i].is_driver)
			remove_from_section(&config->sections[i], ordinary->number, ordinary->path);
}

static void add_driver_node(const struct device_config *config, const struct uevent *event)
{
	char folder[PATH_MAX], driver[NAME_MAX + 1];
	if (FORMAT(folder, "/sys%s", event->path) < 0 ||
	    !read_link_name(folder, "device/driver", driver))
		return;
	const struct section *section = find_section(config, driver, true);
	_cleanup_(node_free) struct node node = {};
	if (section && node_name_by_section(&node, section, event))
		create(config, event, &node);
}

static bool has_driver_sections(const struct device_config *config)
{
	for (size_t i = 0; i < config->section_count; i++)
		if (config->sections[i].is_driver)
			return true;
	return false;
}

/* /sys knows which character devices belong to the one that was bound, so nothing is remembered. */
static void follow_binding(const struct device_config *config, const struct uevent *binding)
{
	_cleanup_closedir_ DIR *devices = opendir("/sys/dev/char");
	if (!devices)
		return;
	FOR_EACH_ENTRY(entry, devices) {
		char path[PATH_MAX], owner[PATH_MAX];
		struct uevent event;
		_cleanup_(node_free) struct node ordinary = {};
		FORMAT(path, "/sys/dev/char/%s/device", entry->d_name);
		if (!realpath(path, owner) || !streq(owner + strlen("/sys"), binding->path))
			continue;
		*strrchr(path, '/') = '\0';
		if (uevent_read(path, &event) < 0)
			continue;
		if (streq(binding->action, "bind"))
			add_driver_node(config, &event);
		else if (node_name(&ordinary, config, &event))
			remove_driver_nodes(config, &ordinary);
	}
}

/* Apps of Android 11 and later look for ashmem under a name that they cannot guess. */
static void add_ashmem_twin(const struct device_config *config, const struct uevent *event,
			    const struct node *node)
{
	char boot_id[64];
	struct node twin = { .type = node->type, .number = node->number };
	if (read_value("/proc/sys/kernel/random/boot_id", boot_id, sizeof(boot_id)) > 0 &&
	    FORMAT(twin.path, "%s%s", node->path, boot_id) >= 0)
		create(config, event, &twin);
}

static bool name_fully(struct node *node, const struct device_config *config,
		       const struct uevent *event)
{
	if (!node_name(node, config, event))
		return false;
	if (has_quirk(QUIRK_PLAIN_LINUX))
		node_add_kernel_name(node, event);
	return true;
}

static void add_nodes(const struct device_config *config, const struct uevent *event,
		      struct node *node)
{
	if (name_fully(node, config, event))
		create(config, event, node);
	if (node->type == S_IFCHR && streq(event->name, "ashmem"))
		add_ashmem_twin(config, event, node);
	if (uevent_has_node(event) && node->type != S_IFBLK && has_driver_sections(config))
		add_driver_node(config, event);
}

static void remove_nodes(const struct device_config *config, const struct uevent *event)
{
	_cleanup_(node_free) struct node node = {};
	if (!name_fully(&node, config, event))
		return;
	node_remove(&node);
	remove_driver_nodes(config, &node);

	const struct section *section = find_section(config, event->subsystem, false);
	if (section && section->naming == NAMING_SYS_NAME && node.type == S_IFCHR) {
		remove_from_section(section, node.number, "");
		char link[PATH_MAX];
		if (FORMAT(link, "/dev/%s", event->name) >= 0 && !exists(link))
			unlink(link);
	}
}

/* A mapped device has its name only from its first `change` on, and a rule may go by that name. */
static void add_late_links(const struct device_config *config, const struct uevent *event,
			   struct node *node)
{
	if (!name_fully(node, config, event))
		return;
	const struct permission *rule = find_node_permission(config, node->path, node->links.items);
	node_create(node, rule ?: &(struct permission){ .mode = PRIVATE_MODE },
		    rule ? EXISTING_KEPT_IF_OWNED : EXISTING_KEPT);
}

void handle_device(const struct device_config *config, const struct uevent *event,
		   struct node *added)
{
	if (brings_attributes(event))
		set_attribute_permissions(config, event);

	if (streq(event->action, "add"))
		add_nodes(config, event, added);
	else if (streq(event->action, "remove"))
		remove_nodes(config, event);
	else if (streq(event->action, "change") &&
		 after_prefix(event->path, "/devices/virtual/block/dm-"))
		add_late_links(config, event, added);
	else if (is_one_of(event->action, "bind unbind") && has_driver_sections(config))
		follow_binding(config, event);
}
