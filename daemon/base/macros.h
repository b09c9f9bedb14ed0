/* Scope-bound clean-up, explicit hand-over and a few array helpers. */
#pragma once

#include <dirent.h>
#include <errno.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#define KiB ((size_t)1024)
#define MiB (1024 * KiB)

#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))
#define FOR_EACH(item, array) \
	for (__typeof__(&(array)[0]) item = (array); item < (array) + ARRAY_SIZE(array); item++)
/* The same for an array on the heap, which is NULL while it is empty. */
#define FOR_EACH_OF(item, items, count) \
	for (__typeof__(&*(items)) item = (items); item && item < (items) + (count); item++)
#define container_of(pointer, type, member) ((type *)((char *)(pointer)-offsetof(type, member)))
#define ALIGN_UP(value, unit) (((value) + (unit)-1) / (unit) * (unit))

#define _printf_(format_at, first_at) __attribute__((format(printf, format_at, first_at)))
#define _packed_ __attribute__((packed))
#define _cleanup_(function) __attribute__((cleanup(function), unused))
#define _cleanup_free_ _cleanup_(free_pointer)
#define _cleanup_close_ _cleanup_(close_fd)
#define _cleanup_fclose_ _cleanup_(fclosep)
#define _cleanup_closedir_ _cleanup_(closedirp)

/* Defines DESTROYp(), which lets `_cleanup_(DESTROYp) TYPE variable` own an object. */
#define DEFINE_CLEANUP(type, destroy)               \
	static inline void destroy##p(type *object) \
	{                                           \
		if (*object)                        \
			destroy(*object);           \
	}

/* Both move ownership out of a variable, so that its clean-up does nothing. */
#define TAKE_PTR(variable)                                \
	({                                                \
		__typeof__(variable) taken_ = (variable); \
		(variable) = NULL;                        \
		taken_;                                   \
	})
#define TAKE_FD(variable)                \
	({                               \
		int taken_ = (variable); \
		(variable) = -1;         \
		taken_;                  \
	})

static inline void free_pointer(void *variable)
{
	free(*(void **)variable);
}

static inline void close_fd(int *fd)
{
	int saved = errno;
	if (*fd >= 0)
		close(*fd);
	*fd = -1;
	errno = saved;
}

DEFINE_CLEANUP(FILE *, fclose)
DEFINE_CLEANUP(DIR *, closedir)

/* Turns the -1 of a libc call into a negative errno. */
static inline int or_errno(long result)
{
	return result < 0 ? -errno : (int)result;
}

/* Marks a call whose failure changes nothing that the caller could act on. */
static inline void best_effort(long result)
{
	(void)result;
}
