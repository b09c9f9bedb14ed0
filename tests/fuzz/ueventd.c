#include "devices/config.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	_cleanup_(device_config_free) struct device_config config = {};
	_cleanup_(problems_free) struct problems problems = {};
	device_config_parse(&config, "ueventd.rc", (const char *)data, size, NULL, &problems);
	find_node_permission(&config, "/dev/block/vda1",
			     (char *[]){ "/dev/block/by-name/a", NULL });
	return 0;
}
