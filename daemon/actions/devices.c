/* Commands for modules and devices. */
#include <linux/kd.h>
#include <sys/ioctl.h>

#include "actions/call.h"
#include "base/paths.h"
#include "base/text.h"
#include "devices/manager.h"
#include "devices/modules.h"
#include "rc/arguments.h"

int run_insmod(const struct call *call, struct error *error)
{
	bool force = streq(call->argv[1], "-f");
	char *const *path = call->argv + 1 + force;
	if (!*path)
		return refuse(error, -EINVAL, "write `insmod [-f] PATH [OPTION...]`");

	_cleanup_(buffer_free) struct buffer options = {};
	for (char *const *option = path + 1; *option; option++)
		buffer_printf(&options, "%s%s", options.size ? " " : "", *option);
	return options.failed ? fail_memory(error)
			      : module_insert(*path, buffer_text(&options), force, error);
}

int run_device(const struct call *call, struct error *error)
{
	return devices_add_rule(call->argv + 1, call->origin, error);
}

int run_setkey(const struct call *call, struct error *error)
{
	int64_t table, index, value;
	int result = parse_number_argument(call->argv[1], 0, UINT8_MAX, &table, error)
			     ?: parse_number_argument(call->argv[2], 0, UINT8_MAX, &index, error)
			     ?: parse_number_argument(call->argv[3], 0, UINT16_MAX, &value, error);
	if (result < 0)
		return result;

	_cleanup_close_ int console = open_safely("/dev/tty0", O_RDWR, 0, error);
	if (console < 0)
		return console;
	if (ioctl(console, KDSKBENT, &(struct kbentry){ table, index, value }) < 0)
		return fail_errno(error, "cannot change the keymap");
	return 0;
}
