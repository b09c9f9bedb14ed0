#include "devices/discover.h"

#include <poll.h>

#include "base/files.h"
#include "base/text.h"
#include "devices/block_links.h"

struct search {
	const char *description;
	char found[PATH_MAX];
};

static bool make(const struct node *node)
{
	return node_create(node, &(struct permission){ .mode = 0600 }, EXISTING_KEPT) == 0;
}

static bool examine_name(struct search *search, struct node *node, const struct uevent *event)
{
	const char *wanted = search->description, *in_dev = after_prefix(wanted, "/dev/");
	if (in_dev && streq(in_dev, event->name))
		node_add_kernel_name(node, event);
	return (node_is_at(node, wanted) || is_partition(event, wanted)) && make(node);
}

static bool examine_folder(struct search *search, const char *folder)
{
	struct uevent event;
	_cleanup_(node_free) struct node node = {};
	return uevent_read(folder, &event) == 0 &&
	       node_name(&node, &(struct device_config){}, &event) &&
	       examine_name(search, &node, &event) && FORMAT(search->found, "%s", node.path) > 0;
}

static bool scan(struct search *search)
{
	if (streq(search->description, DEVICE_MAPPER_NODE))
		return examine_folder(search, "/sys/class/misc/device-mapper");

	_cleanup_closedir_ DIR *disks = opendir("/sys/class/block");
	if (!disks)
		return false;
	FOR_EACH_ENTRY(entry, disks) {
		char folder[PATH_MAX];
		FORMAT(folder, "/sys/class/block/%s", entry->d_name);
		if (examine_folder(search, folder))
			return true;
	}
	return false;
}

static int run_search(struct search *search, nsec_t deadline, struct error *error)
{
	/* An event only says that it is worth looking again, so losing some does no harm. */
	_cleanup_close_ int events = uevent_socket(64 * KiB, error);
	if (events < 0)
		return events;

	while (!scan(search)) {
		struct timespec left = to_timespec(MAX(deadline - now(), 0));
		if (now() >= deadline ||
		    ppoll(&(struct pollfd){ events, POLLIN }, 1, &left, NULL) == 0)
			return refuse(error, -ETIMEDOUT, "device %s did not appear within %.0f s",
				      search->description, to_seconds(DISCOVERY_PATIENCE));
		uevent_drain(events);
	}
	return 0;
}

int discover_devices(const char *const *wanted, struct error *error)
{
	nsec_t deadline = now() + DISCOVERY_PATIENCE;
	int result = 0;
	for (; result == 0 && wanted && *wanted; wanted++)
		result = run_search(&(struct search){ *wanted }, deadline, error);
	return result;
}

int discover_device(const char *wanted, char *node, size_t size, struct error *error)
{
	struct search search = { wanted };
	int result = run_search(&search, now() + DISCOVERY_PATIENCE, error);
	if (result == 0 && node && format_into(node, size, "%s", search.found) < 0)
		return fail(error, -ENAMETOOLONG, "cannot use %s", search.found);
	return result;
}
