/* For the targets that read a block device. */
#pragma once

#include <sys/mman.h>

#include "base/files.h"

/* A descriptor of a disk that holds exactly these bytes. */
static inline int disk_of(const void *data, size_t size)
{
	int fd = memfd_create("disk", MFD_CLOEXEC);
	if (fd < 0 || write_all(fd, data, size) < 0)
		abort();
	return fd;
}

/* Lays `data` over a valid start, so that a short input is nearly valid and any byte can change. */
static inline void overlay(void *start, size_t room, const uint8_t *data, size_t size)
{
	for (size_t i = 0; i < MIN(room, size); i++)
		((uint8_t *)start)[i] ^= data[i];
}
