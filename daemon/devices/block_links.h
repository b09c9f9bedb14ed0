/* The links that name a disk or partition by where it is attached and what it is called. */
#pragma once

#include "devices/node.h"

/* A zoned disk has both: the first leads to its node, the second to its folder in /sys. */
#define ZONED_LINK "/dev/block/by-name/zoned_device"
#define ZONED_SYSFS_LINK "/dev/sys/block/by-name/zoned_device"

void add_block_links(struct node *node, const struct uevent *event);

/* Whether this is the partition called `name`, on a disk that the system may boot from. */
bool is_partition(const struct uevent *event, const char *name);

/*
 * Tells of a device in the default fstab. If the bootloader names no boot devices, they are those
 * that have paths of the form /dev/block/TYPE/DEVICE/by-name/NAME there.
 */
void boot_devices_offer(const char *path);
