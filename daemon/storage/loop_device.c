#include "storage/loop_device.h"

#include <linux/loop.h>
#include <sys/ioctl.h>

#include "base/text.h"
#include "storage/block.h"

#define MAX_ATTEMPTS 16

static int attach_to_free_device(int control, int file, char path[PATH_MAX], struct error *error)
{
	int number = ioctl(control, LOOP_CTL_GET_FREE);
	if (number < 0)
		return fail_errno(error, "cannot get a loop device");

	char name[32];
	FORMAT(name, "loop%d", number);
	_cleanup_close_ int device =
		block_node(name, path, error) ?: block_open(path, O_RDWR, error);
	if (device >= 0 && ioctl(device, LOOP_SET_FD, file) < 0)
		return fail_errno(error, "cannot attach %s", path);
	return TAKE_FD(device);
}

int loop_device_attach(int file, const char *file_name, bool direct_io, char path[PATH_MAX],
		       struct error *error)
{
	_cleanup_close_ int control = open_control_node("loop-control", error);
	if (control < 0)
		return control;

	/* Another process may take the free device first. */
	_cleanup_close_ int device = -EBUSY;
	for (int i = 0; device == -EBUSY && i < MAX_ATTEMPTS; i++)
		device = attach_to_free_device(control, file, path, error);
	if (device < 0)
		return device;

	struct loop_info64 info = { .lo_flags = LO_FLAGS_AUTOCLEAR };
	memcpy(info.lo_file_name, file_name, strnlen(file_name, LO_NAME_SIZE - 1));
	if (ioctl(device, LOOP_SET_STATUS64, &info) < 0) {
		int result = fail_errno(error, "cannot set up %s", path);
		best_effort(ioctl(device, LOOP_CLR_FD, 0));
		return result;
	}
	/* Only a saving of cache, which not every filesystem offers. */
	if (direct_io && ioctl(device, LOOP_SET_BLOCK_SIZE, 4096UL) == 0)
		best_effort(ioctl(device, LOOP_SET_DIRECT_IO, 1UL));
	return TAKE_FD(device);
}
