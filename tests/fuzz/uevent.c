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
	static const char sections[] =
		"subsystem sound\n devname uevent_devname\n dirname /dev/snd\n"
		"subsystem iio\n devname sys_name\n";
	static struct device_config config;
	if (config.section_count == 0)
		device_config_parse(&config, "ueventd.rc", sections, sizeof(sections) - 1, NULL,
				    &(struct problems){});

	struct uevent event;
	memcpy(event.text, data, MIN(size, sizeof(event.text)));
	log_set_level(LOG_CRIT);
	release_set(size % 2 ? (struct release){ 19, 19 } : (struct release){ NEWEST, NEWEST });

	_cleanup_(node_free) struct node node = {};
	if (uevent_parse(&event, size) < 0 || !node_name(&node, &config, &event))
		return 0;
	node_add_kernel_name(&node, &event);
	check_path(node.path);
	for (size_t i = 0; i < node.links.count; i++)
		check_path(node.links.items[i]);
	return 0;
}
