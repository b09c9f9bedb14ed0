#include "props/index.h"

static const void *at(const struct index *index, uint64_t offset, uint64_t size)
{
	return offset % 4 == 0 && offset + size <= index->size ? index->data + offset : NULL;
}

static const struct index_header *header(const struct index *index)
{
	return (const struct index_header *)index->data;
}

bool index_is_valid(const struct index *index)
{
	return index->size >= sizeof(struct index_header) && header(index)->minimum_version <= 1 &&
	       header(index)->size == index->size;
}

static uint32_t table_size(const struct index *index, uint32_t table)
{
	const uint32_t *count = at(index, table, sizeof(*count));
	return count && at(index, table, 4 + 4 * (uint64_t)*count) ? *count : 0;
}

static const char *table_string(const struct index *index, uint32_t table, uint32_t number)
{
	if (number >= table_size(index, table))
		return NULL;
	uint32_t offset = ((const uint32_t *)(index->data + table))[1 + number];
	bool is_inside =
		offset < index->size && memchr(index->data + offset, 0, index->size - offset);
	return is_inside ? index->data + offset : NULL;
}

uint32_t index_context_count(const struct index *index)
{
	return table_size(index, header(index)->contexts);
}

const char *index_context_name(const struct index *index, uint32_t context)
{
	return table_string(index, header(index)->contexts, context);
}

const char *index_type_name(const struct index *index, uint32_t type)
{
	return table_string(index, header(index)->types, type);
}

static const struct index_entry *entry_at(const struct index *index, uint32_t offset)
{
	const struct index_entry *entry = at(index, offset, sizeof(*entry));
	return entry && at(index, entry->name, entry->length) ? entry : NULL;
}

static const uint32_t *list_offsets(const struct index *index, struct index_list list)
{
	return at(index, list.offsets, 4 * (uint64_t)list.count);
}

/* Bisects a list of entries, or of nodes, which start with the offset of their entry. */
static const void *bisect(const struct index *index, struct index_list list, bool holds_nodes,
			  const char *name, size_t length)
{
	const uint32_t *offsets = list_offsets(index, list);
	for (uint32_t low = 0, high = offsets ? list.count : 0; low < high;) {
		uint32_t middle = low + (high - low) / 2;
		const struct index_node *node = at(index, offsets[middle], sizeof(*node));
		if (holds_nodes && !node)
			return NULL;
		const struct index_entry *entry =
			entry_at(index, holds_nodes ? node->entry : offsets[middle]);
		if (!entry)
			return NULL;

		int order = memcmp(name, index->data + entry->name, MIN(length, entry->length));
		if (order == 0 && length == entry->length)
			return holds_nodes ? (const void *)node : entry;
		if (order < 0 || (order == 0 && length < entry->length))
			high = middle;
		else
			low = middle + 1;
	}
	return NULL;
}

static const struct index_entry *longest_prefix(const struct index *index, struct index_list list,
						const char *name, size_t length)
{
	const uint32_t *offsets = list_offsets(index, list);
	for (uint32_t i = 0; offsets && i < list.count; i++) {
		const struct index_entry *entry = entry_at(index, offsets[i]);
		if (entry && entry->length <= length &&
		    memcmp(name, index->data + entry->name, entry->length) == 0)
			return entry;
	}
	return NULL;
}

static void apply(struct index_match *match, const struct index_entry *entry)
{
	if (entry && entry->context != INHERIT)
		match->context = entry->context;
	if (entry && entry->type != INHERIT)
		match->type = entry->type;
}

struct index_match index_lookup(const struct index *index, const char *name)
{
	struct index_match match = { INHERIT, INHERIT };
	const char *end = name + strlen(name);
	const struct index_node *node = at(index, header(index)->root, sizeof(*node));
	while (node) {
		apply(&match, entry_at(index, node->entry));
		apply(&match, longest_prefix(index, node->prefixes, name, end - name));

		const char *dot = memchr(name, '.', end - name);
		const struct index_node *child =
			dot ? bisect(index, node->children, true, name, dot - name) : NULL;
		if (child)
			name = dot + 1;
		else
			apply(&match, bisect(index, node->exact, false, name, end - name));
		node = child;
	}
	return match;
}
