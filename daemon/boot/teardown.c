#include "boot/teardown.h"

#include "base/files.h"
#include "base/paths.h"
#include "storage/unmount.h"

void teardown_prepare(const struct power_request *request)
{
	_cleanup_close_ int fd =
		open_for_writing("/metadata/bootstat/persist.sys.boot.reason", NULL);
	if (fd >= 0)
		write_all(fd, request->reason, strlen(request->reason));
	sync();
}

void teardown_filesystems(const struct power_request *request, nsec_t deadline)
{
	unmount_for_shutdown(deadline, request->checks_disks);
}
