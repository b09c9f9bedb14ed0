/* Block devices: their nodes, their sizes, and how they are stacked. */
#pragma once

#include "base/clock.h"
#include "base/files.h"

#define SECTOR_SIZE 512
#define BY_NAME "/dev/block/by-name/"

/* Blocks, so it is for workers and the first stage. */
int await_path(const char *path, nsec_t patience, struct error *error);

/* The number in a `dev` file of sysfs. */
int read_device_number(const char *path, dev_t *number);
/* The node of the kernel's device `name`. It is made if no uevent has done that yet. */
int block_node(const char *name, char path[PATH_MAX], struct error *error);
/* Opens /dev/NAME, the control node of a driver, likewise. */
int open_control_node(const char *name, struct error *error);

/* `flags` is O_RDONLY or O_RDWR. All of these also work on an image file. */
int block_open(const char *path, int flags, struct error *error);
int block_size(int fd, uint64_t *bytes);
int block_size_of(const char *path, uint64_t *bytes, struct error *error);
/* Writes and syncs. */
int block_write(int fd, const void *data, size_t size, uint64_t offset);
/* Whether it starts with 4096 bytes that are all 0x00 or all 0xFF. */
bool block_is_blank(const char *path);
/* Whether a filesystem or another device has claimed it. */
bool block_is_busy(const char *path);
void block_set_read_only(const char *path);

/* These three go by the kernel's names, such as "dm-4" and "sda25". */
int block_name(dev_t number, char name[NAME_MAX + 1]);
/* Replaces a mapped device's name with that of the first device below it, if there is one. */
bool block_descend(char name[NAME_MAX + 1]);
/* Replaces a partition's name with that of its disk. */
void block_to_disk(char name[NAME_MAX + 1]);

/* Sets the read-ahead of the device, of each layer below it and of the disk. */
void block_set_read_ahead(const char *path, unsigned kib);
