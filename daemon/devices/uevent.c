#include "devices/uevent.h"

#include <linux/netlink.h>
#include <sys/socket.h>

#include "base/files.h"
#include "base/text.h"

#define KERNEL_GROUP 1
#define MAX_DRAINED 256

static const struct field {
	char key[12];
	uint8_t offset;
	uint8_t base; /* Of a number; 0 for a string. */
} fields[] = {
	{ "ACTION=", offsetof(struct uevent, action) },
	{ "DEVPATH=", offsetof(struct uevent, path) },
	{ "SUBSYSTEM=", offsetof(struct uevent, subsystem) },
	{ "DRIVER=", offsetof(struct uevent, driver) },
	{ "DEVNAME=", offsetof(struct uevent, name) },
	{ "FIRMWARE=", offsetof(struct uevent, firmware) },
	{ "MODALIAS=", offsetof(struct uevent, modalias) },
	{ "PARTNAME=", offsetof(struct uevent, partition_name) },
	{ "PARTUUID=", offsetof(struct uevent, partition_uuid) },
	{ "MAJOR=", offsetof(struct uevent, major), 10 },
	{ "MINOR=", offsetof(struct uevent, minor), 10 },
	{ "PARTN=", offsetof(struct uevent, partition_number), 10 },
	{ "DEVMODE=", offsetof(struct uevent, mode), 8 },
};

static void set_field(struct uevent *event, const struct field *field, const char *value)
{
	void *member = (char *)event + field->offset;
	if (!field->base) {
		*(const char **)member = value;
		return;
	}
	char *end;
	long number = strtol(value, &end, field->base);
	*(int *)member = *value && !*end && number >= 0 && number < INT_MAX ? number : -1;
}

bool climbs(const char *path)
{
	return streq(path, "..") || after_prefix(path, "../") || strstr(path, "/../") ||
	       ends_with(path, "/..");
}

int uevent_parse(struct uevent *event, size_t size)
{
	if (size >= sizeof(event->text))
		return -EBADMSG;
	event->text[size] = '\0';
	event->is_repeat = false;
	FOR_EACH(field, fields)
		set_field(event, field, "");

	for (const char *item = event->text; item < event->text + size; item += strlen(item) + 1)
		FOR_EACH(field, fields)
			if (after_prefix(item, field->key))
				set_field(event, field, item + strlen(field->key));
	return *event->action && event->path[0] == '/' && !climbs(event->path) ? 0 : -EBADMSG;
}

bool read_link_name(const char *folder, const char *link, char name[NAME_MAX + 1])
{
	char path[PATH_MAX], target[PATH_MAX];
	ssize_t length = FORMAT(path, "%s/%s", folder, link) < 0
				 ? -1
				 : readlink(path, target, sizeof(target) - 1);
	target[MAX(length, 0)] = '\0';
	return format_into(name, NAME_MAX + 1, "%s", basename(target)) > 0;
}

int uevent_read(const char *folder, struct uevent *event)
{
	char real[PATH_MAX], file[PATH_MAX], subsystem[NAME_MAX + 1];
	/* Without a subsystem it is no device, and the kernel would not announce it. */
	if (!read_link_name(folder, "subsystem", subsystem))
		return -ENODEV;
	if (!after_prefix(folder, "/sys/devices/"))
		folder = realpath(folder, real);
	if (!folder || !after_prefix(folder, "/sys/") || FORMAT(file, "%s/uevent", folder) < 0)
		return -ENODEV;

	int head = FORMAT(event->text, "ACTION=add\nDEVPATH=%s\nSUBSYSTEM=%s\n",
			  after_prefix(folder, "/sys"), subsystem);
	int rest = head < 0 ? head : read_value(file, event->text + head, MAX_UEVENT - head);
	if (rest < 0)
		return rest;
	for (char *end = event->text; (end = strchr(end, '\n'));)
		*end++ = '\0';
	return uevent_parse(event, head + rest);
}

int uevent_socket(size_t buffer_size, struct error *error)
{
	struct sockaddr_nl address = { .nl_family = AF_NETLINK, .nl_groups = KERNEL_GROUP };
	_cleanup_close_ int fd = socket(AF_NETLINK, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK,
					NETLINK_KOBJECT_UEVENT);
	if (fd < 0 || bind(fd, (struct sockaddr *)&address, sizeof(address)) < 0)
		return fail_errno(error, "cannot listen for uevents");

	/* With less than was asked, an overrun comes sooner, and is still recovered from. */
	int size = MIN(buffer_size, INT_MAX / 2);
	if (setsockopt(fd, SOL_SOCKET, SO_RCVBUFFORCE, &size, sizeof(size)) < 0)
		setsockopt(fd, SOL_SOCKET, SO_RCVBUF, &size, sizeof(size));
	return TAKE_FD(fd);
}

int uevent_receive(int socket, struct uevent *event)
{
	struct sockaddr_nl sender = {};
	socklen_t sender_size = sizeof(sender);
	ssize_t size = recvfrom(socket, event->text, sizeof(event->text), 0,
				(struct sockaddr *)&sender, &sender_size);
	if (size < 0)
		return -errno;
	if (sender.nl_pid != 0 || sender.nl_groups == 0)
		return -EBADMSG;
	return uevent_parse(event, size);
}

void uevent_drain(int socket)
{
	for (int i = 0; i < MAX_DRAINED; i++)
		if (recv(socket, NULL, 0, 0) < 0 && errno != ENOBUFS)
			return;
}
