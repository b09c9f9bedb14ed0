#include "props/area_writer.h"

#include <fcntl.h>
#include <sys/auxv.h>
#include <sys/mman.h>

#include "base/label.h"

#define LONG_NOTICE "Must use __system_property_read_callback() to read"
#define PAGE (4 * KiB) /* The smallest there is; a larger one is merely touched more often. */

/*
 * Down to this depth siblings stay where insertion puts them, exactly as Android has them. Below
 * it they form a treap, so that names set in sorted order do not become a list.
 */
#define PLAIN_DEPTH 10

static int map_shared(struct area *area, int fd, size_t size)
{
	int flags = fd < 0 ? MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE : MAP_SHARED;
	void *map = mmap(NULL, size, PROT_READ | PROT_WRITE, flags, fd, 0);
	if (map == MAP_FAILED)
		return -errno;
	*area = (struct area){ map, size };
	return 0;
}

int area_create(struct area *area, const char *path, size_t size, const char *label)
{
	const struct area_header header = { .bytes_used = BACKUP_OFFSET + VALUE_SIZE,
					    .magic = AREA_MAGIC,
					    .version = AREA_VERSION };
	if (!path) {
		int result = map_shared(area, -1, size);
		if (result == 0)
			*area->header = header;
		return result;
	}

	/* A context that the policy lacks costs its label, and not the boot. */
	if (label)
		label_next_file_as(label);
	_cleanup_close_ int fd = or_errno(open(path, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0444));
	label_reset();
	if (fd < 0)
		return fd;
	if (ftruncate(fd, size) < 0 || pwrite(fd, &header, sizeof(header), 0) < 0)
		return -errno;
	return map_shared(area, fd, size);
}

int area_reopen(struct area *area, const char *path)
{
	_cleanup_close_ int fd = open(path, O_RDWR | O_CLOEXEC | O_NOFOLLOW);
	if (fd < 0 && errno == EACCES && chmod(path, 0644) == 0) {
		/* An unprivileged init owns the file, but cannot override its mode. */
		fd = open(path, O_RDWR | O_CLOEXEC | O_NOFOLLOW);
		chmod(path, 0444);
	}
	struct stat status;
	if (fd < 0 || fstat(fd, &status) < 0)
		return -errno;
	return map_shared(area, fd, status.st_size) ?: area_is_valid(area) ? 0 : -EBADMSG;
}

/*
 * Storing to a hole of a full tmpfs is SIGBUS. When the kernel does the storing it is an error
 * instead, on every version, and with no descriptor to keep; any call that writes will do.
 */
static int back_page(char *page)
{
	uid_t *word = (uid_t *)page;
	if (syscall(SYS_getresuid, word, word, word) < 0)
		return -ENOSPC;
	*word = 0;
	return 0;
}

int area_reserve(struct area *area, size_t size)
{
	size_t used = sizeof(struct area_header) + area->header->bytes_used;
	if (size > area->size - used)
		return -ENOSPC;
	for (size_t page = ALIGN_UP(used, PAGE); page < used + size; page += PAGE)
		if (back_page((char *)area->header + page) < 0)
			return -ENOSPC;
	return 0;
}

size_t area_cost(const char *name, const char *value)
{
	size_t cost = sizeof(struct prop_info) + 2 * strlen(name) + 4;
	for (const char *dot = name; dot; dot = strchr(dot + 1, '.'))
		cost += sizeof(struct area_node) + 4;
	return cost + (strlen(value) >= VALUE_SIZE ? strlen(value) + 4 : 0);
}

static void *allocate(struct area *area, size_t size)
{
	size = ALIGN_UP(size, 4);
	if (area_reserve(area, size) < 0)
		return NULL;
	void *object = area->header->data + area->header->bytes_used;
	area->header->bytes_used += size;
	return object;
}

static uint32_t offset_of(const struct area *area, const void *object)
{
	return (const char *)object - area->header->data;
}

static struct area_node *node_at(const struct area *area, uint32_t offset)
{
	return (struct area_node *)(area->header->data + offset);
}

static struct area_node *new_node(struct area *area, const char *segment, size_t length)
{
	struct area_node *node = allocate(area, sizeof(*node) + length + 1);
	if (node) {
		node->length = length;
		memcpy(node->name, segment, length);
	}
	return node;
}

/* A hash, so that nodes need no field for it; with a secret, so that no client can aim. */
static uint64_t priority(const struct area_node *node)
{
	uint64_t hash;
	memcpy(&hash, (const char *)getauxval(AT_RANDOM) + 8, sizeof(hash));
	for (uint32_t i = 0; i < node->length; i++) {
		hash = (hash ^ (uint8_t)node->name[i]) * 0x9e3779b97f4a7c15;
		hash ^= hash >> 29;
	}
	return hash * 0xbf58476d1ce4e5b9;
}

/*
 * Makes the tree at `offset` the two subtrees of `top`. Readers may be anywhere in it, so a node
 * whose links must change is copied. Nothing is visible until `top` itself is published.
 */
static int split_below(struct area *area, struct area_node *top, uint32_t offset)
{
	uint32_t *smaller = &top->left, *larger = &top->right;
	while (offset != 0) {
		const struct area_node *node = node_at(area, offset);
		bool is_smaller = compare_segment(top->name, top->length, node) > 0;
		uint32_t **side = is_smaller ? &smaller : &larger;
		uint32_t next = is_smaller ? node->right : node->left;
		if (next == 0) {
			**side = offset;
			return 0;
		}

		struct area_node *copy = new_node(area, node->name, node->length);
		if (!copy)
			return -ENOSPC;
		*copy = *node;
		**side = offset_of(area, copy);
		*side = is_smaller ? &copy->right : &copy->left;
		**side = 0;
		offset = next;
	}
	return 0;
}

static struct area_node *insert_child(struct area *area, struct area_node *parent,
				      const char *segment, size_t length)
{
	struct area_node *added = new_node(area, segment, length);
	if (!added)
		return NULL;

	uint64_t rank = priority(added);
	uint32_t *link = &parent->children;
	for (int depth = 0; *link; depth++) {
		struct area_node *node = node_at(area, *link);
		if (depth >= PLAIN_DEPTH && rank > priority(node))
			break;
		link = compare_segment(segment, length, node) < 0 ? &node->left : &node->right;
	}
	if (split_below(area, added, *link) < 0)
		return NULL;
	store_release(link, offset_of(area, added));
	return added;
}

static struct area_node *make_child(struct area *area, struct area_node *parent,
				    const char *segment, size_t length)
{
	for (uint32_t offset = parent->children; offset != 0;) {
		struct area_node *node = node_at(area, offset);
		int order = compare_segment(segment, length, node);
		if (order == 0)
			return node;
		offset = order < 0 ? node->left : node->right;
	}
	return insert_child(area, parent, segment, length);
}

static struct prop_info *new_property(struct area *area, const char *name, const char *value)
{
	size_t name_size = strlen(name) + 1, length = strlen(value);
	size_t own_size = ALIGN_UP(sizeof(struct prop_info) + name_size, 4);
	bool is_long = length >= VALUE_SIZE;
	struct prop_info *property = allocate(area, own_size + (is_long ? length + 1 : 0));
	if (!property)
		return NULL;

	memcpy(property->name, name, name_size);
	memcpy(is_long ? (char *)property + own_size : property->value, value, length + 1);
	property->serial = length << 24;
	if (is_long) {
		strcpy(property->long_notice, LONG_NOTICE);
		property->long_offset = own_size;
		property->serial = strlen(LONG_NOTICE) << 24 | SERIAL_LONG;
	}
	return property;
}

int area_add(struct area *area, const char *name, const char *value, struct prop_info **added)
{
	struct area_node *node = node_at(area, 0);
	for (const char *segment = name, *end = name; node && *end; segment = end + 1) {
		end = strchrnul(segment, '.');
		node = make_child(area, node, segment, end - segment);
	}
	*added = node ? new_property(area, name, value) : NULL;
	if (!*added)
		return -ENOSPC;
	store_release(&node->property, offset_of(area, *added));
	return 0;
}

static struct {
	bool is_on;
	size_t count;
	uint32_t *serials[2]; /* One change wakes for its property and for the global serial. */
} held;

static void wake(uint32_t *serial)
{
	if (held.is_on && held.count < ARRAY_SIZE(held.serials))
		held.serials[held.count++] = serial;
	else
		syscall(SYS_futex, serial, FUTEX_WAKE, INT_MAX, NULL, NULL, 0);
}

void area_hold_wakes(bool is_held)
{
	held.is_on = is_held;
	while (!is_held && held.count > 0)
		wake(held.serials[--held.count]);
}

void area_update(struct area *area, struct prop_info *property, const char *value)
{
	uint32_t serial = property->serial, length = strlen(value);
	memcpy(area->header->data + BACKUP_OFFSET, property->value, SERIAL_LENGTH(serial) + 1);
	store_release(&property->serial, serial | SERIAL_DIRTY);
	__atomic_thread_fence(__ATOMIC_RELEASE);

	memmove(property->value, value, length + 1);
	store_release(&property->serial, length << 24 | ((serial + 2) & SERIAL_COUNTER));
	/* The next update must not touch the backup before a reader of it can see this one end. */
	__atomic_thread_fence(__ATOMIC_RELEASE);
	wake(&property->serial);
}

void area_announce(struct area *area)
{
	store_release(&area->header->serial, area->header->serial + 1);
	wake(&area->header->serial);
}
