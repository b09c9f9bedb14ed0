#include "boot/teardown.h"

#include "base/files.h"
#include "base/log.h"
#include "base/paths.h"
#include "base/text.h"
#include "props/properties.h"
#include "storage/helpers.h"
#include "storage/misc.h"
#include "storage/swap.h"
#include "storage/unmount.h"

/* Time for a disk's own cache, which may say that it is done too soon. */
#define SETTLING_TIME (100 * MILLISECOND)

static void leave_message(const struct power_request *request)
{
	struct error error;
	int result = 0;
	if (request->recovery_option)
		result = misc_request_recovery(request->recovery_option, &error);
	else if (request->bootloader_command)
		result = misc_set_command(request->bootloader_command, &error);
	if (result < 0)
		log_at(result == -ENOENT ? LOG_INFO : LOG_ERR, "no message for the bootloader: %s",
		       error.text);
}

static void ask(const char *command)
{
	struct error error;
	if (run_helper(command, NULL, &error) < 0)
		log_warning("%s: %s", command, error.text);
}

void teardown_prepare(const struct power_request *request)
{
	_cleanup_close_ int fd =
		open_for_writing("/metadata/bootstat/persist.sys.boot.reason", NULL);
	if (fd >= 0)
		write_all(fd, request->reason, strlen(request->reason));
	leave_message(request);

	if (streq(property_get("init.svc.vold"), "running")) {
		ask("vdc volume abort_fuse");
		ask("vdc volume shutdown");
	}
	sync();
	if (helper_exists("apexd"))
		ask("apexd --unmount-all");
}

void teardown_filesystems(const struct power_request *request, nsec_t deadline)
{
	unmount_for_shutdown(deadline, request->checks_disks);
	if (!request->is_thermal)
		sleep_for(SETTLING_TIME);
}

static bool zram_is_backed_by_file(void)
{
	char device[64];
	return read_value("/sys/block/zram0/backing_dev", device, sizeof(device)) > 0 &&
	       after_prefix(basename(device), "loop");
}

int teardown_userspace(void)
{
	struct error error;
	int result = 0;
	if (zram_is_backed_by_file())
		swap_off_all();
	if (streq(property_get("init.svc.vold"), "running"))
		result = run_helper("vdc volume reset", NULL, &error);
	sync();
	if (result == 0 && helper_exists("apexd"))
		result = run_helper("apexd --unmount-all", NULL, &error);
	if (result < 0)
		log_error("%s", error.text);
	return result;
}
