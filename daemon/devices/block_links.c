#include "devices/block_links.h"

#include <ctype.h>

#include "base/bootconfig.h"
#include "base/text.h"
#include "rc/release.h"

#define UUID_SIZE 40

/* The controller that a disk hangs on. */
struct parent {
	const char *type;
	char device[PATH_MAX];
};

/* What the bootloader said. It is read when the first disk appears. */
static struct {
	bool is_read, is_named;
	struct strings devices;
	struct strings offered;
	char *partition_map;
	char uuid[UUID_SIZE];
	char *uuid_disk; /* The DEVPATH of the disk with that partition, once it has been seen. */
} boot;

static void add_boot_devices(const char *list, const char *separator)
{
	for (const char *end; *list; list = end + (*end ? strlen(separator) : 0)) {
		end = strstr(list, separator) ?: strchr(list, '\0');
		strings_take(&boot.devices, strndup(list, end - list));
	}
}

struct device_source {
	const char *key, *separator;
};

static void match_boot_devices(const char *key, const char *value, void *context)
{
	const struct device_source *source = context;
	if (streq(key, source->key))
		add_boot_devices(value, source->separator);
}

static void read_boot_devices(void)
{
	char list[PATH_MAX];
	struct device_source several = { "androidboot.boot_devices", ", " };
	struct device_source single = { "androidboot.boot_device", ", " };
	visit_bootconfig(match_boot_devices, &several);
	if (boot.devices.count == 0)
		visit_bootconfig(match_boot_devices, &single);
	if (boot.devices.count == 0 && boot_config("boot_devices", list, sizeof(list)))
		add_boot_devices(list, ",");
	if (boot.devices.count == 0)
		visit_cmdline(match_boot_devices, &single);
}

static void read_boot_config(void)
{
	if (boot.is_read)
		return;
	boot.is_read = true;
	read_boot_devices();
	boot_config("boot_part_uuid", boot.uuid, sizeof(boot.uuid));
	boot.is_named = boot.devices.count > 0 || boot.uuid[0];

	char map[PATH_MAX];
	if (boot_config("partition_map", map, sizeof(map)))
		boot.partition_map = strdup(map);
}

void boot_devices_offer(const char *path)
{
	const char *type = after_prefix(path, "/dev/block/");
	const char *device = type ? strchr(type, '/') : NULL;
	const char *end = device ? strstr(device + 1, "/by-name/") : NULL;
	_cleanup_free_ char *name = end ? strndup(device + 1, end - device - 1) : NULL;
	if (name && !strings_contain(&boot.offered, name))
		strings_take(&boot.offered, TAKE_PTR(name));
}

/* The nearest ancestor that belongs to one of `subsystems`. */
static bool find_ancestor(const char *path, const char *subsystems, struct parent *parent)
{
	char folder[PATH_MAX], subsystem[NAME_MAX + 1];
	if (FORMAT(folder, "/sys%s", path) < 0)
		return false;
	for (char *slash; (slash = strrchr(folder, '/')) >= folder + strlen("/sys/devices/");) {
		*slash = '\0';
		if (read_link_name(folder, "subsystem", subsystem) &&
		    is_one_of(subsystem, subsystems))
			return FORMAT(parent->device, "%s",
				      after_prefix(folder, "/sys/devices/platform/")
					      ?: after_prefix(folder, "/sys/devices/")) >= 0;
	}
	return false;
}

/* The first `count` components of `rest`, if more follow. */
static bool take_components(const char *rest, int count, struct parent *parent)
{
	const char *end = rest;
	for (int i = 0; end && i < count; i++)
		end = *end ? strchr(end + 1, '/') : NULL;
	return end && FORMAT(parent->device, "%.*s", (int)(end - rest), rest) >= 0;
}

static bool find_parent(const char *path, struct parent *parent)
{
	if (find_ancestor(path, "platform amba", parent))
		parent->type = "platform";
	else if (after_prefix(path, "/devices/pci") &&
		 take_components(after_prefix(path, "/devices/"), 2, parent))
		parent->type = "pci";
	else if (take_components(after_prefix(path, "/devices/vbd-"), 1, parent))
		parent->type = "vbd";
	else
		parent->type = NULL;
	return parent->type;
}

static bool find_card_or_target(const char *path, struct parent *parent)
{
	static const char types[][5] = { "mmc", "nvme", "scsi" };
	FOR_EACH(type, types) {
		parent->type = *type;
		if (find_ancestor(path, *type, parent))
			return true;
	}
	return false;
}

static void find_uuid_disk(void)
{
	_cleanup_closedir_ DIR *disks = opendir("/sys/class/block");
	if (!disks)
		return;
	FOR_EACH_ENTRY(entry, disks) {
		char folder[PATH_MAX];
		struct uevent event;
		FORMAT(folder, "/sys/class/block/%s", entry->d_name);
		if (!boot.uuid_disk && uevent_read(folder, &event) == 0 &&
		    strcasecmp(event.partition_uuid, boot.uuid) == 0)
			boot.uuid_disk = strndup(event.path, basename(event.path) - event.path - 1);
	}
}

static bool is_beside_boot_partition(const char *path)
{
	if (!boot.uuid_disk)
		find_uuid_disk();
	if (!boot.uuid_disk)
		return false;

	struct parent own, wanted;
	if (find_card_or_target(boot.uuid_disk, &wanted))
		return find_card_or_target(path, &own) && streq(own.device, wanted.device);
	const char *rest = after_prefix(path, boot.uuid_disk);
	return rest && (!*rest || *rest == '/');
}

static bool is_on_boot_device(const struct uevent *event, const struct parent *parent)
{
	if (boot.uuid[0])
		return is_beside_boot_partition(event->path);
	if (!boot.is_named && boot.offered.count == 0)
		return has_quirk(QUIRK_PLAIN_LINUX);
	return strings_contain(boot.is_named ? &boot.devices : &boot.offered, parent->device);
}

/* The map reads `vdb,metadata;vdc,userdata`. */
static bool find_mapped_name(const char *device, char name[NAME_MAX + 1])
{
	for (const char *entry = boot.partition_map; !is_empty(entry);) {
		const char *end = strchrnul(entry, ';'), *comma = after_prefix(entry, device);
		if (comma && comma < end && *comma == ',')
			return format_into(name, NAME_MAX + 1, "%.*s", (int)(end - comma - 1),
					   comma + 1) > 0;
		entry = *end ? end + 1 : end;
	}
	return false;
}

static bool find_label(const struct uevent *event, char label[NAME_MAX + 1])
{
	if (format_into(label, NAME_MAX + 1, "%s", event->partition_name) <= 0)
		return false;
	for (char *letter = label; *letter; letter++)
		if (!isalnum((unsigned char)*letter) && !strchr("_.-", *letter))
			*letter = '_';
	return true;
}

bool is_partition(const struct uevent *event, const char *name)
{
	char own[NAME_MAX + 1];
	struct parent parent;
	read_boot_config();
	if (!streq(event->subsystem, "block"))
		return false;
	if (streq(basename(event->path), name))
		return true;
	if (!(find_label(event, own) || find_mapped_name(event->name, own)) || !streq(own, name))
		return false;
	return !boot.is_named ||
	       (find_parent(event->path, &parent) && is_on_boot_device(event, &parent));
}

static bool read_attribute(const struct uevent *event, const char *name, char value[NAME_MAX + 1])
{
	char file[PATH_MAX];
	return FORMAT(file, "/sys%s/%s", event->path, name) >= 0 &&
	       read_value(file, value, NAME_MAX + 1) > 0;
}

static void add_parent_links(struct node *node, const struct uevent *event,
			     const struct parent *parent)
{
	char folder[PATH_MAX], label[NAME_MAX + 1];
	if (FORMAT(folder, "/dev/block/%s/%s", parent->type, parent->device) < 0)
		return;
	node_add_link(node, "%s/%s", folder, basename(event->path));
	if (find_label(event, label))
		node_add_link(node, "%s/by-name/%s", folder, label);
	if (event->partition_number >= 0)
		node_add_link(node, "%s/by-num/p%d", folder, event->partition_number);
}

static void add_boot_links(struct node *node, const struct uevent *event)
{
	char name[NAME_MAX + 1];
	bool has_label = find_label(event, name);
	if (!has_label && *event->name)
		node_add_link(node, "/dev/block/by-name/%s", event->name);
	if (has_label || find_mapped_name(event->name, name))
		node_add_link(node, "/dev/block/by-name/%s", name);
}

static void add_mapper_links(struct node *node, const struct uevent *event)
{
	char value[NAME_MAX + 1];
	if (read_attribute(event, "dm/name", value))
		node_add_link(node, "/dev/block/mapper/%s", value);
	if (read_attribute(event, "dm/uuid", value))
		node_add_link(node, "/dev/block/mapper/by-uuid/%s", value);
}

void add_block_links(struct node *node, const struct uevent *event)
{
	char zoned[NAME_MAX + 1];
	struct parent parent;
	if (after_prefix(event->path, "/devices/virtual/block/dm-"))
		add_mapper_links(node, event);
	if (!after_prefix(event->path, "/devices/") || !find_parent(event->path, &parent))
		return;

	read_boot_config();
	add_parent_links(node, event, &parent);
	if (is_on_boot_device(event, &parent))
		add_boot_links(node, event);
	if (boot.uuid[0] && find_card_or_target(event->path, &parent))
		add_parent_links(node, event, &parent);
	if (read_attribute(event, "queue/zoned", zoned) && !after_prefix(zoned, "none"))
		node_add_link(node, ZONED_LINK);
}
