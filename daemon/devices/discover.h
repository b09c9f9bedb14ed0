/*
 * Block devices for those who cannot wait for coldboot: the first stage, and workers. These block
 * for up to DISCOVERY_PATIENCE, and then fail with -ETIMEDOUT. New nodes are root's alone.
 */
#pragma once

#include "base/buffer.h"
#include "base/clock.h"
#include "base/error.h"

#define DISCOVERY_PATIENCE (10 * SECOND)
#define DEVICE_MAPPER_NODE "/dev/device-mapper"

/*
 * Makes the node and links of each of `wanted` (NULL-terminated), and of no other device. Each is
 * a partition's name (`super`, `vbmeta_a`, `vda1`, `dm-0`) or the path of a node or link
 * (`/dev/block/by-name/system`, `/dev/block/mapper/system`, `/dev/vda1`, DEVICE_MAPPER_NODE).
 * See also boot_devices_offer().
 */
int discover_devices(const char *const *wanted, struct error *error);
/* The same for one, whose node is stored in `node` unless that is NULL. */
int discover_device(const char *wanted, char *node, size_t size, struct error *error);
