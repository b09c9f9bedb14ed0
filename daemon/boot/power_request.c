#include "boot/power_request.h"

#include "base/text.h"
#include "props/properties.h"

#define DEFAULT_TIMEOUT_SECONDS 6
#define THERMAL_TIMEOUT (3 * SECOND)

int parse_power_request(const char *value, struct power_request *request, struct error *error)
{
	char fields[sizeof(request->value)], *rest = fields;
	*request = (struct power_request){ .reason = request->value };
	FORMAT(request->value, "%s", value);
	FORMAT(fields, "%s", value);

	const char *verb = strsep(&rest, ",");
	if (!is_one_of(verb, "shutdown reboot"))
		return refuse(error, -EINVAL, "\"%s\" does not start with shutdown or reboot",
			      value);
	request->reboots = streq(verb, "reboot");

	/* The target runs up to the first empty field. */
	if (rest && request->reboots) {
		const char *gap = strstr(rest, ",,") ?: rest + strlen(rest) - ends_with(rest, ",");
		FORMAT(request->target, "%.*s", (int)(gap - rest), rest);
	}
	const char *first = rest ? strsep(&rest, ",") : "";
	if (request->reboots && is_one_of(first, "recovery bootloader cold hard warm"))
		request->reason += strlen("reboot,");

	int64_t seconds = property_number("ro.build.shutdown_timeout", DEFAULT_TIMEOUT_SECONDS);
	request->timeout = MIN(MAX(seconds, 0), INT32_MAX) * SECOND;
	request->checks_disks = !request->reboots && streq(first, "userrequested");
	request->is_thermal = !request->reboots && streq(first, "thermal");
	if (request->is_thermal) {
		request->timeout = MIN(request->timeout, THERMAL_TIMEOUT);
		request->reboots = property_is_true("ro.thermal_warmreset");
	}
	return 0;
}
