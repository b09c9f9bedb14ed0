/* What the kernel says about a device, by netlink or in sysfs. */
#pragma once

#include <limits.h>

#include "base/error.h"

#define MAX_UEVENT (8 * KiB)

/* The strings point into `text`, and are "" where the kernel gave none. Absent numbers are -1. */
struct uevent {
	const char *action, *path, *subsystem, *driver, *name, *firmware, *modalias;
	const char *partition_name, *partition_uuid;
	int major, minor, partition_number, mode;
	bool is_repeat; /* The device may have been handled before. */
	char text[MAX_UEVENT];
};

/* Reads the `size` bytes in `event->text`: KEY=VALUE strings, each ended by a NUL. */
int uevent_parse(struct uevent *event, size_t size);
/* The `add` event of a device that exists. `folder` is its own in /sys, or a link to that. */
int uevent_read(const char *folder, struct uevent *event);

int uevent_socket(size_t buffer_size, struct error *error);
/* -EAGAIN: none waits. -ENOBUFS: some were lost. -EBADMSG: not the kernel's, or malformed. */
int uevent_receive(int socket, struct uevent *event);
/* Discards what waits, for those who only wanted to know that something happened. */
void uevent_drain(int socket);

static inline bool uevent_has_node(const struct uevent *event)
{
	return event->major >= 0 && event->minor >= 0;
}

/* The last component of what the link FOLDER/LINK points at, such as a device's `driver`. */
bool read_link_name(const char *folder, const char *link, char name[NAME_MAX + 1]);
/* Whether a path has a `..` in it. Some names of devices and firmware come from users. */
bool climbs(const char *path);
