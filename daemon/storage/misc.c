#include "storage/misc.h"

#include <ctype.h>

#include "base/text.h"
#include "storage/block.h"
#include "storage/fstab_load.h"
#include "storage/volume.h"

struct message {
	char command[32];
	char status[32];
	char recovery[768];
	char stage[32];
	char reserved[1184];
};

_Static_assert(sizeof(struct message) == 2048, "the bootloader's layout");

static int open_misc(struct error *error)
{
	_cleanup_(fstab_free) struct fstab fstab = {};
	int result = fstab_load(&fstab, NULL, false, error);
	if (result < 0)
		return result;
	const struct fstab_entry *entry = fstab_find(&fstab, "/misc");
	if (!entry)
		return refuse(error, -ENOENT, "the default fstab has no /misc");

	struct volume volume;
	int fd = volume_find(&volume, entry, 0, error) ?: block_open(volume.device, O_RDWR, error);
	return fd == -ENOENT ? -ENXIO : fd;
}

static int write_message(int fd, const struct message *message, struct error *error)
{
	int result = block_write(fd, message, sizeof(*message), 0);
	return result < 0 ? fail(error, result, "cannot write the misc partition") : 0;
}

int misc_request_recovery(const char *options, struct error *error)
{
	struct message message = { .command = "boot-recovery" };
	/* Cut if need be: only a reason can be that long, and it comes last. */
	int room = sizeof(message.recovery) - sizeof("recovery\n\n");
	FORMAT(message.recovery, "recovery\n%.*s\n", room, options);
	_cleanup_close_ int fd = open_misc(error);
	return fd < 0 ? fd : write_message(fd, &message, error);
}

/* Erased flash, or any other noise, is no command. */
static bool has_command(const struct message *message)
{
	size_t length = strnlen(message->command, sizeof(message->command));
	for (size_t i = 0; i < length; i++)
		if (!isprint((unsigned char)message->command[i]))
			return false;
	return length > 0;
}

int misc_set_command(const char *command, struct error *error)
{
	_cleanup_close_ int fd = open_misc(error);
	if (fd < 0)
		return fd;
	struct message message;
	int result = read_exactly_at(fd, &message, sizeof(message), 0);
	if (result < 0)
		return fail(error, result, "cannot read the misc partition");
	if (has_command(&message))
		return 0;

	memset(message.command, 0, sizeof(message.command));
	FORMAT(message.command, "%s", command);
	return write_message(fd, &message, error);
}
