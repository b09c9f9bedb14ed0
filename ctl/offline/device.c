#include "ctl/offline/device.h"

#include "base/bootconfig.h"
#include "base/ids.h"
#include "base/log.h"
#include "base/text.h"
#include "ctl/offline/folder.h"
#include "ctl/offline/loose.h"
#include "ctl/print.h"
#include "props/properties.h"
#include "props/sources.h"
#include "rc/loader.h"

static int read_given(const struct invocation *invocation, struct strings *given)
{
	const char *sdk = flag_value(invocation, "--sdk");
	if (sdk && parse_integer(sdk, 1, NEWEST_ANDROID, &(int64_t){ 0 }) < 0)
		return complain(OUTCOME_USAGE, "--sdk takes an API level such as 34, not \"%s\"",
				sdk);
	if (sdk)
		must(strings_take(given, format_new("ro.boot.init_sdk=%s", sdk)));
	flag_values(invocation, "--prop", given);
	return check_assignments(given, "--prop");
}

static int choose_files(struct device *device, const struct strings *words)
{
	for (size_t i = 0; i < words->count; i++) {
		struct error error;
		folder_choose(words->items[i]);
		device->is_root = words->count == 1 && folder_is_root();
		if (device->is_root)
			return OUTCOME_DONE;
		if (loose_collect(words->items[i], &device->loose, &error) < 0)
			return complain(OUTCOME_FAILED, "%s", error.text);
	}
	folder_choose(NULL);
	return OUTCOME_DONE;
}

void device_prepare(struct device *device, const struct strings *given)
{
	log_set_level(LOG_ERR);
	device->config = MUST_HAVE(config_new(property_get));
	must(decide_release(given));
	must(properties_create(NULL, &device->config->problems, NULL));
	boot_config_use_properties(property_get);
	must(load_boot_properties(given, &device->config->problems));
}

int device_open(struct device *device, const struct invocation *invocation)
{
	_cleanup_(strings_free) struct strings given = {};
	int outcome = read_given(invocation, &given) ?: choose_files(device, &invocation->words);
	if (outcome != OUTCOME_DONE)
		return outcome;

	/* The environment is the host's, and not the device's. */
	unsetenv("INIT_FORCE_DEBUGGABLE");
	device_prepare(device, &given);
	ids_set_first_api_level(property_number("ro.product.first_api_level", 0));
	if (device->is_root) {
		load_boot_scripts(device->config);
		suggest_properties(device);
	} else {
		ids_allow_any_oem();
		if (!flag_value(invocation, "--passwd"))
			ids_assume_partition_names();
	}
	return OUTCOME_DONE;
}

void device_close(struct device *device)
{
	config_free(device->config);
	strings_free(&device->loose);
}
