/* Parses an event and names its node, which must stay in /dev. Nothing is created. */
#include "base/log.h"
#include "base/text.h"
#include "devices/node.h"
#include "rc/release.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void check_path(const char *path)
{
	if (!after_prefix(path, "/dev/") || climbs(path))
		abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct uevent event;
	memcpy(event.text, data, MIN(size, sizeof(event.text)));
	log_set_level(LOG_CRIT);
	release_set(size % 2 ? (struct release){ 19, 19 } : (struct release){ NEWEST, NEWEST });

	_cleanup_(node_free) struct node node = {};
	if (uevent_parse(&event, size) < 0 || !node_name(&node, &(struct device_config){}, &event))
		return 0;
	node_add_kernel_name(&node, &event);
	check_path(node.path);
	for (size_t i = 0; i < node.links.count; i++)
		check_path(node.links.items[i]);
	return 0;
}
