#include <sys/system_properties.h>

#include "ctl/lib/library.h"
#include "props/view.h"
#include "props/wire.h"

#define CACHE_SLOTS 4096

static struct view *shared_view;
/* Properties never move, so remembering where one is saves both trees. A slot holds the last. */
static const prop_info *cache[CACHE_SLOTS];

/* Tries again at each call while no init is running. Of threads that race, the first wins. */
static const struct view *get_view(void)
{
	struct view *view = __atomic_load_n(&shared_view, __ATOMIC_ACQUIRE), *winner = NULL;
	if (view)
		return view;
	view = malloc(sizeof(*view));
	if (!view || view_open(view, init_folder()) < 0) {
		free(view);
		return NULL;
	}
	if (__atomic_compare_exchange_n(&shared_view, &winner, view, false, __ATOMIC_ACQ_REL,
					__ATOMIC_ACQUIRE))
		return view;
	view_close(view);
	free(view);
	return winner;
}

static const prop_info **cache_slot(const char *name)
{
	uint64_t hash = 0, word = 0;
	size_t length = strlen(name), at = 0;
	for (; at + sizeof(word) <= length; at += sizeof(word)) {
		memcpy(&word, name + at, sizeof(word));
		hash = (hash ^ hash >> 32 ^ word) * 0x9e3779b97f4a7c15;
	}
	for (word = 0; at < length; at++)
		word = word << 8 | (unsigned char)name[at];
	hash = (hash ^ hash >> 32 ^ word) * 0x9e3779b97f4a7c15;
	return &cache[(hash ^ hash >> 32) * 0x9e3779b97f4a7c15 >> 32 & (CACHE_SLOTS - 1)];
}

PUBLIC const prop_info *__system_property_find(const char *name)
{
	const prop_info **slot = cache_slot(name),
			*property = __atomic_load_n(slot, __ATOMIC_ACQUIRE);
	if (property && strcmp(property->name, name) == 0)
		return property;

	const struct view *view = get_view();
	property = view ? view_find(view, name) : NULL;
	if (property)
		__atomic_store_n(slot, property, __ATOMIC_RELEASE);
	return property;
}

PUBLIC int __system_property_read(const prop_info *property, char *name, char *value)
{
	if (name)
		snprintf(name, PROP_NAME_MAX, "%s", property->name);
	view_read(get_view(), property, value);
	return strlen(value);
}

PUBLIC int __system_property_get(const char *name, char *value)
{
	const prop_info *property = __system_property_find(name);
	value[0] = '\0';
	return property ? __system_property_read(property, NULL, value) : 0;
}

PUBLIC void __system_property_read_callback(const prop_info *property,
					    void (*callback)(void *cookie, const char *name,
							     const char *value, uint32_t serial),
					    void *cookie)
{
	char value[VALUE_SIZE];
	uint32_t serial = view_read(get_view(), property, value);
	callback(cookie, property->name, long_value(property) ?: value, serial);
}

PUBLIC int __system_property_foreach(void (*callback)(const prop_info *property, void *cookie),
				     void *cookie)
{
	const struct view *view = get_view();
	if (view)
		view_visit(view, callback, cookie);
	return view ? 0 : -1;
}

struct countdown {
	uint64_t left;
	const prop_info *found;
};

static void count_down(const prop_info *property, void *cookie)
{
	struct countdown *countdown = cookie;
	if (countdown->left-- == 0)
		countdown->found = property;
}

PUBLIC const prop_info *__system_property_find_nth(unsigned n)
{
	struct countdown countdown = { n };
	__system_property_foreach(count_down, &countdown);
	return countdown.found;
}

/* While a value is being rewritten it still reads as the old one, so its serial does too. */
PUBLIC uint32_t __system_property_serial(const prop_info *property)
{
	return load_acquire(&property->serial) & ~SERIAL_DIRTY;
}

PUBLIC uint32_t __system_property_area_serial(void)
{
	const struct view *view = get_view();
	return view ? load_acquire(&view->serial.header->serial) : UINT32_MAX;
}

PUBLIC bool __system_property_wait(const prop_info *property, uint32_t old_serial,
				   uint32_t *new_serial, const struct timespec *relative_timeout)
{
	const struct view *view = get_view();
	if (!view)
		return false;
	const uint32_t *serial = property ? &property->serial : &view->serial.header->serial;
	uint32_t seen = old_serial;
	do {
		if (!wait_for_serial(serial, seen, relative_timeout))
			return false;
		seen = load_acquire(serial);
	} while (property && seen & SERIAL_DIRTY);
	if (new_serial)
		*new_serial = seen;
	return true;
}

PUBLIC uint32_t __system_property_wait_any(uint32_t old_serial)
{
	uint32_t serial = UINT32_MAX;
	__system_property_wait(NULL, old_serial, &serial, NULL);
	return serial;
}

static int errno_of(int result)
{
	switch (result) {
	case WIRE_DENIED:
		return EACCES;
	case WIRE_READ_ONLY:
		return EROFS;
	case WIRE_SET_FAILED:
		return EIO;
	default:
		return result < 0 ? -result : EINVAL;
	}
}

PUBLIC int __system_property_set(const char *name, const char *value)
{
	const struct view *view = get_view();
	bool is_old = view && !__system_property_find(VERSION_PROPERTY) &&
		      view_area_for(view, VERSION_PROPERTY);
	int result = name ? wire_set(init_folder(), is_old ? 1 : 2, name, value ?: "") : -EINVAL;
	if (result == WIRE_SUCCESS)
		return 0;
	errno = errno_of(result);
	return -1;
}
