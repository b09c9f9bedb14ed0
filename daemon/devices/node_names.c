#include <stdarg.h>
#include <sys/sysmacros.h>

#include "base/files.h"
#include "base/log.h"
#include "base/text.h"
#include "devices/block_links.h"
#include "devices/node.h"
#include "rc/release.h"

#define USB_DEVICES_PER_BUS 128

/* Up to Android 8.0 these needed no section. A subsystem matches by its start. */
static const struct {
	char subsystem[12], folder[12];
} old_folders[] = {
	{ "graphics", "graphics" }, { "drm", "dri" },
	{ "input", "input" },       { "sound", "snd" },
	{ "mtd", "mtd" },           { "oncrpc", "oncrpc" },
	{ "adsp", "adsp" },         { "msm_camera", "msm_camera" },
};

static bool place(struct node *node, const struct uevent *event, const char *folder,
		  const char *name)
{
	node->type = streq(event->subsystem, "block") ? S_IFBLK : S_IFCHR;
	node->number = makedev(event->major, event->minor);
	if (*name && !climbs(name) && FORMAT(node->path, "%s/%s", folder, name) >= 0)
		return true;
	log_warning("%s gets no node: \"%s\" is not a usable name", event->path, name);
	return false;
}

void node_add_link(struct node *node, const char *format, ...)
{
	char link[PATH_MAX];
	va_list arguments;
	va_start(arguments, format);
	size_t length = vsnprintf(link, sizeof(link), format, arguments);
	va_end(arguments);

	if (length >= sizeof(link) || climbs(link))
		log_warning("%s gets no link %s: that is not a usable name", node->path, link);
	else if (!node_is_at(node, link) && strings_add(&node->links, link) < 0)
		log_error("%s gets no link %s: out of memory", node->path, link);
}

void node_add_kernel_name(struct node *node, const struct uevent *event)
{
	if (*event->name)
		node_add_link(node, "/dev/%s", event->name);
}

bool node_is_at(const struct node *node, const char *path)
{
	return streq(node->path, path) || strings_contain(&node->links, path);
}

void node_free(struct node *node)
{
	strings_free(&node->links);
}

bool node_name_by_section(struct node *node, const struct section *section,
			  const struct uevent *event)
{
	char file[PATH_MAX], own_name[NAME_MAX + 1];
	const char *name = event->name;
	if (section->naming == NAMING_DEVPATH || !*name)
		name = basename(event->path);
	if (section->naming == NAMING_SYS_NAME && FORMAT(file, "/sys%s/name", event->path) >= 0 &&
	    read_value(file, own_name, sizeof(own_name)) > 0)
		name = own_name;
	return place(node, event, section->folder ?: "/dev", name);
}

static bool name_usb(struct node *node, const struct uevent *event)
{
	char name[64];
	FORMAT(name, "bus/usb/%03d/%03d", event->minor / USB_DEVICES_PER_BUS + 1,
	       event->minor % USB_DEVICES_PER_BUS + 1);
	return place(node, event, "/dev", *event->name ? event->name : name);
}

/* From .../usbN/DEVICE/INTERFACE/..., a name that stays the same for each port. */
static void add_old_usb_link(struct node *node, const struct uevent *event)
{
	char interface[NAME_MAX + 1], slash;
	const char *bus = strstr(event->path, "/usb");
	if (bus && sscanf(bus, "/usb%*u/%*[^/]/%255[^/]%c", interface, &slash) == 2)
		node_add_link(node, "/dev/usb/%s%s", event->subsystem, interface);
}

static bool name_as_of_old(struct node *node, const struct uevent *event)
{
	char folder[32] = "/dev";
	const char *name = basename(event->path);
	FOR_EACH(old, old_folders)
		if (after_prefix(event->subsystem, old->subsystem))
			FORMAT(folder, "/dev/%s", old->folder);
	if (streq(event->subsystem, "misc") && after_prefix(name, "log_"))
		return place(node, event, "/dev/log", after_prefix(name, "log_"));
	add_old_usb_link(node, event);
	return place(node, event, folder, name);
}

bool node_name(struct node *node, const struct device_config *config, const struct uevent *event)
{
	if (!uevent_has_node(event))
		return false;
	if (streq(event->subsystem, "block")) {
		if (!place(node, event, "/dev/block", basename(event->path)))
			return false;
		add_block_links(node, event);
		return true;
	}

	const struct section *section = find_section(config, event->subsystem, false);
	if (section)
		return node_name_by_section(node, section, event);
	if (streq(event->subsystem, "usb"))
		return name_usb(node, event);
	/* Android has no use for usbmisc and usbmon, but printers and modems on Linux do. */
	if (after_prefix(event->subsystem, "usb"))
		return has_quirk(QUIRK_PLAIN_LINUX) && place(node, event, "/dev", event->name);
	if (streq(event->subsystem, "misc") &&
	    (after_prefix(event->name, "dm-user/") || streq(event->name, "vfio/vfio")))
		return place(node, event, "/dev", event->name);
	if (has_quirk(QUIRK_BUILTIN_DEVICE_FOLDERS))
		return name_as_of_old(node, event);
	return place(node, event, "/dev", basename(event->path));
}
