#include "props/area.h"

/* Deeper than any tree that fits one of Android's areas, which are never rebalanced. */
#define MAX_DEPTH 8192

bool area_is_valid(const struct area *area)
{
	return area->size >= sizeof(struct area_header) + BACKUP_OFFSET + VALUE_SIZE &&
	       area->header->magic == AREA_MAGIC && area->header->version == AREA_VERSION;
}

static size_t capacity(const struct area *area)
{
	return area->size - sizeof(struct area_header);
}

static const struct area_node *node_at(const struct area *area, uint32_t offset)
{
	if (offset == 0 || offset % 4 != 0 || offset > capacity(area) - sizeof(struct area_node))
		return NULL;
	const struct area_node *node = (const struct area_node *)(area->header->data + offset);
	return node->length < capacity(area) - offset - sizeof(*node) ? node : NULL;
}

static bool is_long(const struct prop_info *property)
{
	return property->serial & SERIAL_LONG && is_read_only_name(property->name);
}

static bool is_string_at(const struct area *area, uint64_t offset)
{
	return offset < capacity(area) &&
	       memchr(area->header->data + offset, '\0', capacity(area) - offset);
}

static const struct prop_info *property_of(const struct area *area, const struct area_node *node)
{
	uint64_t offset = load_acquire(&node->property);
	if (offset == 0 || offset % 4 != 0 ||
	    !is_string_at(area, offset + sizeof(struct prop_info)))
		return NULL;
	const struct prop_info *property = (const struct prop_info *)(area->header->data + offset);
	return !is_long(property) || is_string_at(area, offset + property->long_offset) ? property
											: NULL;
}

static const struct area_node *root_of(const struct area *area)
{
	return (const struct area_node *)area->header->data;
}

static const struct area_node *find_child(const struct area *area, const struct area_node *parent,
					  const char *segment, size_t length)
{
	const struct area_node *node = node_at(area, load_acquire(&parent->children));
	for (int depth = 0; node && depth < MAX_DEPTH; depth++) {
		int order = compare_segment(segment, length, node);
		if (order == 0)
			return node;
		node = node_at(area, load_acquire(order < 0 ? &node->left : &node->right));
	}
	return NULL;
}

const struct prop_info *area_find(const struct area *area, const char *name)
{
	for (const struct area_node *node = root_of(area);;) {
		const char *end = strchrnul(name, '.');
		node = find_child(area, node, name, end - name);
		if (!node || !*end)
			return node ? property_of(area, node) : NULL;
		name = end + 1;
	}
}

struct visit {
	const struct area *area;
	property_visitor *visit;
	void *context;
	size_t nodes_left; /* Ends the walk if damage has made a cycle. */
};

static void visit_tree(struct visit *visit, const uint32_t *link, int depth)
{
	const struct area_node *node;
	while (depth < MAX_DEPTH / 4 && visit->nodes_left > 0 &&
	       (node = node_at(visit->area, load_acquire(link)))) {
		visit->nodes_left--;
		visit_tree(visit, &node->left, depth + 1);
		const struct prop_info *property = property_of(visit->area, node);
		if (property)
			visit->visit(property, visit->context);
		visit_tree(visit, &node->children, depth + 1);
		link = &node->right;
	}
}

void area_visit(const struct area *area, property_visitor *visit, void *context)
{
	visit_tree(
		&(struct visit){ area, visit, context, capacity(area) / sizeof(struct area_node) },
		&root_of(area)->children, 0);
}

const char *long_value(const struct prop_info *property)
{
	return is_long(property) ? (const char *)property + property->long_offset : NULL;
}

bool try_read(const struct area *area, const struct prop_info *property, char value[VALUE_SIZE],
	      uint32_t *serial)
{
	*serial = load_acquire(&property->serial);
	const char *source = property->value;
	if (*serial & SERIAL_DIRTY) {
		if (!area)
			return false;
		source = area->header->data + BACKUP_OFFSET;
	}

	size_t length = MIN(SERIAL_LENGTH(*serial), VALUE_SIZE - 1);
	memcpy(value, source, length);
	value[length] = '\0';
	__atomic_thread_fence(__ATOMIC_ACQUIRE);
	return __atomic_load_n(&property->serial, __ATOMIC_RELAXED) == *serial;
}
