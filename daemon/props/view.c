#include "props/view.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <time.h>

#include "base/clock.h"

/* Marks an area that policy hides, so that it is asked for only once. */
#define DENIED ((struct area_header *)MAP_FAILED)

/* Only root, or the user who runs this init and this client, may have written it. */
static int map_file(const char *folder, const char *name, void **data, size_t *size)
{
	char path[PATH_MAX];
	if ((size_t)snprintf(path, sizeof(path), name ? "%s/%s" : "%s", folder, name) >=
	    sizeof(path))
		return -ENAMETOOLONG;
	_cleanup_close_ int fd = open(path, O_RDONLY | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK);
	struct stat status;
	if (fd < 0 || fstat(fd, &status) < 0)
		return -errno;
	if ((status.st_uid != 0 && status.st_uid != geteuid()) ||
	    status.st_mode & (S_IWGRP | S_IWOTH))
		return -EACCES;
	if (!S_ISREG(status.st_mode) || status.st_size == 0 || status.st_size > UINT32_MAX)
		return -EBADMSG;

	void *map = mmap(NULL, status.st_size, PROT_READ, MAP_SHARED, fd, 0);
	if (map == MAP_FAILED)
		return -errno;
	*data = map;
	*size = status.st_size;
	return 0;
}

static int map_area(const char *folder, const char *name, struct area *area)
{
	struct area mapped = {};
	int result = map_file(folder, name, (void **)&mapped.header, &mapped.size);
	if (result < 0 || !mapped.header)
		return result ?: -EBADMSG;
	if (!area_is_valid(&mapped)) {
		munmap(mapped.header, mapped.size);
		return -EBADMSG;
	}
	*area = mapped;
	return 0;
}

static int open_folder(struct view *view)
{
	int result =
		map_file(view->path, INDEX_FILE, (void **)&view->index.data, &view->index.size);
	if (result == -ENOTDIR)
		return map_area(view->path, NULL, &view->serial);
	if (result < 0 || !index_is_valid(&view->index))
		return result ?: -EBADMSG;

	view->areas = calloc(index_context_count(&view->index) + 1, sizeof(*view->areas));
	if (!view->areas)
		return -ENOMEM;
	view->count = index_context_count(&view->index);
	return map_area(view->path, SERIAL_FILE, &view->serial);
}

int view_open(struct view *view, const char *runtime)
{
	*view = (struct view){};
	if (asprintf(&view->path, "%s/" PROPERTY_FOLDER, runtime) < 0) {
		view->path = NULL;
		return -ENOMEM;
	}
	int result = open_folder(view);
	if (result < 0)
		view_close(view);
	return result;
}

void view_close(struct view *view)
{
	for (uint32_t i = 0; i < view->count; i++)
		if (view->areas[i].header && view->areas[i].header != DENIED)
			munmap(view->areas[i].header, view->areas[i].size);
	if (view->serial.header)
		munmap(view->serial.header, view->serial.size);
	if (view->index.data)
		munmap((void *)view->index.data, view->index.size);
	free(view->areas);
	free(view->path);
	*view = (struct view){};
}

/* Threads may race here. They find the same size, and the first to publish its mapping wins. */
static struct area_header *map_context(const struct view *view, uint32_t context)
{
	const char *name = index_context_name(&view->index, context);
	struct area mapped = { DENIED }, *area = &view->areas[context];
	int result = name && !strchr(name, '/') ? map_area(view->path, name, &mapped) : -EBADMSG;
	if (result == -ENOMEM || result == -EMFILE || result == -ENFILE)
		return DENIED;
	if (result == 0)
		__atomic_store_n(&area->size, mapped.size, __ATOMIC_RELAXED);

	struct area_header *winner = NULL;
	if (__atomic_compare_exchange_n(&area->header, &winner, mapped.header, false,
					__ATOMIC_ACQ_REL, __ATOMIC_ACQUIRE))
		return mapped.header;
	if (result == 0)
		munmap(mapped.header, mapped.size);
	return winner;
}

const struct area *view_area(const struct view *view, uint32_t context)
{
	if (context >= view->count)
		return NULL;
	const struct area *area = &view->areas[context];
	struct area_header *header =
		__atomic_load_n(&area->header, __ATOMIC_ACQUIRE) ?: map_context(view, context);
	return header == DENIED ? NULL : area;
}

const struct area *view_area_for(const struct view *view, const char *name)
{
	if (view->count == 0)
		return view->serial.header ? &view->serial : NULL;
	return view_area(view, index_lookup(&view->index, name).context);
}

const struct prop_info *view_find(const struct view *view, const char *name)
{
	const struct area *area = view_area_for(view, name);
	return area ? area_find(area, name) : NULL;
}

void view_visit(const struct view *view, property_visitor *visit, void *context)
{
	if (view->count == 0 && view->serial.header)
		area_visit(&view->serial, visit, context);
	for (uint32_t i = 0; i < view->count; i++) {
		const struct area *area = view_area(view, i);
		if (area)
			area_visit(area, visit, context);
	}
}

uint32_t view_read(const struct view *view, const struct prop_info *property,
		   char value[VALUE_SIZE])
{
	uint32_t serial;
	for (const struct area *area = NULL; !try_read(area, property, value, &serial);)
		area = area ?: view_area_for(view, property->name) ?: &view->serial;
	return serial;
}

const char *view_value(const struct view *view, const struct prop_info *property,
		       char storage[VALUE_SIZE])
{
	if (long_value(property))
		return long_value(property);
	view_read(view, property, storage);
	return storage;
}

bool wait_for_serial(const uint32_t *serial, uint32_t old, const struct timespec *timeout)
{
	nsec_t deadline =
		timeout ? now() + MIN(timeout->tv_sec, INT32_MAX) * SECOND + timeout->tv_nsec : 0;
	while (load_acquire(serial) == old) {
		struct timespec left = to_timespec(deadline - now());
		if (timeout && (left.tv_sec < 0 || left.tv_nsec < 0))
			return false;
		syscall(SYS_futex, serial, FUTEX_WAIT, old, timeout ? &left : NULL, NULL, 0);
	}
	return true;
}
