#include "boot/power_request.h"

#include "base/text.h"
#include "props/properties.h"

#define DEFAULT_TIMEOUT_SECONDS 6
#define THERMAL_TIMEOUT (3 * SECOND)

static bool has_field(const char *list, const char *wanted)
{
	for (const char *end; *list; list = end + (*end == ',')) {
		end = strchrnul(list, ',');
		if (after_prefix(list, wanted) == end)
			return true;
	}
	return false;
}

/* Some targets are not the bootloader's own: they are a message, and then another target. */
static void choose_message(struct power_request *request, const char *first)
{
	static const struct {
		char name[24], target[12], command[20], option[24];
	} messages[] = {
		{ "bootloader", "bootloader", "bootonce-bootloader" },
		{ "recovery", "recovery", "boot-recovery" },
		{ "ctrl-alt-del", "" }, /* A reason, which means nothing to a bootloader. */
		{ "fastboot", "recovery", .option = "--fastboot" },
		{ "sideload", "recovery", .option = "--sideload" },
		{ "sideload-auto-reboot", "recovery", .option = "--sideload_auto_reboot" },
	};
	char rest[sizeof(request->target)];
	FORMAT(rest, "%s", strchrnul(request->target, ','));
	if (has_field(request->target, "quiescent"))
		request->bootloader_command = "boot-quiescent";
	if (streq(first, "fastboot") && !property_is_true("ro.boot.dynamic_partitions"))
		first = "bootloader";

	FOR_EACH(message, messages) {
		if (!streq(first, message->name))
			continue;
		request->bootloader_command = message->command[0] ? message->command : NULL;
		request->recovery_option = message->option[0] ? message->option : NULL;
		FORMAT(request->target, "%s%s", message->target, rest);
	}
}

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
	if (request->reboots)
		choose_message(request, first);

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
