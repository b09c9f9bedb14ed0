/* The commands that mount and unmount one filesystem. */
#include "actions/call.h"
#include "base/log.h"
#include "base/text.h"
#include "storage/arguments.h"
#include "storage/block.h"
#include "storage/loop_device.h"
#include "storage/mounts.h"
#include "storage/source.h"

#define SOURCE_PATIENCE (5 * SECOND)

static int mount_image(const char *image, const struct mount_arguments *mount, struct error *error)
{
	int result = mount->waits ? await_path(image, SOURCE_PATIENCE, error) : 0;
	if (result < 0)
		return result;
	_cleanup_close_ int file =
		open_pinned(image, mount->flags & MS_RDONLY ? O_RDONLY : O_RDWR, error);
	if (file < 0)
		return file;

	char path[PATH_MAX];
	_cleanup_close_ int device = loop_device_attach(file, image, false, path, error);
	if (device < 0)
		return device;
	return mount_safely(path, mount->target, mount->type, mount->flags, mount->data, error);
}

int run_mount(const struct call *call, struct error *error)
{
	struct mount_arguments mount;
	parse_mount(call->argv, &mount);
	if (mount.ignored)
		log_warning("%s:%u: mount ignores \"%s\": it is no flag, and options go last",
			    call->origin.file, call->origin.line, mount.ignored);

	const char *image = after_prefix(mount.source, "loop@");
	if (image)
		return mount_image(image, &mount, error);

	char source[PATH_MAX];
	int result = source_find(mount.source, mount.waits ? SOURCE_PATIENCE : 0, source, error);
	/* A source such as "tmpfs" is no path, and mounts although it never appears. */
	if (result < 0 && !(result == -ETIMEDOUT && source[0] != '/'))
		return result;
	return mount_safely(source, mount.target, mount.type, mount.flags, mount.data, error);
}

int run_umount(const struct call *call, struct error *error)
{
	return unmount_safely(call->argv[1], error);
}
