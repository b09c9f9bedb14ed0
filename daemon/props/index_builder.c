/* build_index() of props/contexts.h. The order of objects is Android's, so the bytes are too. */
#include "props/contexts.h"

#include "base/text.h"
#include "props/layout.h"

struct table {
	const char **names; /* Sorted, and each only once. */
	size_t count;
};

struct builder {
	struct buffer *out;
	struct table contexts, types;
};

/* Rules whose names agree up to `at`, which is where a segment starts. */
struct group {
	const struct context_rule *first, *end;
	size_t at;
};

static int compare_names(const void *a, const void *b)
{
	return strcmp(*(const char *const *)a, *(const char *const *)b);
}

/* A dot sorts before all other bytes, which puts segments in strcmp order. */
static int compare_rules(const void *left, const void *right)
{
	const struct context_rule *a = left, *b = right;
	const unsigned char *x = (unsigned char *)a->name, *y = (unsigned char *)b->name;
	while (*x && *x == *y)
		x++, y++;
	int by_name = (*x == '.' ? 1 : 2 * *x) - (*y == '.' ? 1 : 2 * *y);
	return by_name ?: a->is_exact - b->is_exact ?: (a->order > b->order) - (a->order < b->order);
}

static void drop_duplicates(struct contexts *contexts, struct problems *problems)
{
	if (contexts->count > 1)
		qsort(contexts->rules, contexts->count, sizeof(*contexts->rules), compare_rules);
	size_t kept = 0;
	for (size_t i = 0; i < contexts->count; i++) {
		const struct context_rule *rule = &contexts->rules[i];
		const struct context_rule *last = kept > 0 ? &contexts->rules[kept - 1] : NULL;
		if (!last || !streq(rule->name, last->name) || rule->is_exact != last->is_exact) {
			contexts->rules[kept++] = *rule;
			continue;
		}
		report(problems, rule->origin, RULE_bad_contexts,
		       "%s already has a context at %s:%u, which stands", rule->name,
		       last->origin.file, last->origin.line);
		free(rule->name);
	}
	contexts->count = kept;
}

static int make_table(struct table *table, const struct contexts *contexts, bool of_types)
{
	const char **names = table->names = calloc(contexts->count + 1, sizeof(*names));
	if (!names)
		return -ENOMEM;
	for (size_t i = 0; i < contexts->count; i++)
		names[i] = of_types ? contexts->rules[i].type : contexts->rules[i].context;
	names[contexts->count] = of_types ? "string" : DEFAULT_CONTEXT;

	qsort(names, contexts->count + 1, sizeof(*names), compare_names);
	for (size_t i = 0; i <= contexts->count; i++)
		if (i == 0 || !streq(names[i], names[table->count - 1]))
			names[table->count++] = names[i];
	return 0;
}

static uint32_t number_in(const struct table *table, const char *name)
{
	const char **found = is_empty(name) ? NULL
					    : bsearch(&name, table->names, table->count,
						      sizeof(name), compare_names);
	return found ? (uint32_t)(found - table->names) : INHERIT;
}

/* Appends zeros, and returns their offset. */
static uint32_t allocate(struct builder *builder, size_t size)
{
	size = ALIGN_UP(size, 4);
	char *object = buffer_reserve(builder->out, size);
	if (!object)
		return 0;
	memset(object, 0, size);
	builder->out->size += size;
	return object - builder->out->data;
}

static void put(struct builder *builder, uint32_t offset, const void *data, size_t size)
{
	if (!builder->out->failed)
		memcpy(builder->out->data + offset, data, size);
}

static void put_offset(struct builder *builder, uint32_t array, size_t number, uint32_t offset)
{
	put(builder, array + number * sizeof(offset), &offset, sizeof(offset));
}

static uint32_t write_string(struct builder *builder, const char *text, size_t length)
{
	uint32_t offset = allocate(builder, length + 1);
	put(builder, offset, text, length);
	return offset;
}

static uint32_t write_table(struct builder *builder, const struct table *table)
{
	uint32_t offset = allocate(builder, (1 + table->count) * sizeof(uint32_t));
	put_offset(builder, offset, 0, table->count);
	for (size_t i = 0; i < table->count; i++)
		put_offset(builder, offset, 1 + i,
			   write_string(builder, table->names[i], strlen(table->names[i])));
	return offset;
}

static uint32_t write_entry(struct builder *builder, const char *name, size_t length,
			    const struct context_rule *rule)
{
	uint32_t offset = allocate(builder, sizeof(struct index_entry));
	struct index_entry entry = {
		.name = write_string(builder, name, length),
		.length = length,
		.context = number_in(&builder->contexts, rule ? rule->context : NULL),
		.type = number_in(&builder->types, rule ? rule->type : NULL),
	};
	put(builder, offset, &entry, sizeof(entry));
	return offset;
}

static int longest_first(const void *left, const void *right)
{
	const struct context_rule *a = *(void *const *)left, *b = *(void *const *)right;
	return (int)strlen(b->name) - (int)strlen(a->name)
		       ?: (a->order > b->order) - (a->order < b->order);
}

/* The rules of one kind whose last segment is the one at `group.at`. */
static struct index_list write_leaves(struct builder *builder, struct group group, bool is_exact)
{
	_cleanup_free_ const struct context_rule **leaves =
		calloc(group.end - group.first + 1, sizeof(*leaves));
	struct index_list list = {};
	builder->out->failed |= !leaves;
	for (const struct context_rule *rule = group.first; leaves && rule != group.end; rule++)
		if (rule->is_exact == is_exact && rule->name[group.at] &&
		    !strchr(rule->name + group.at, '.'))
			leaves[list.count++] = rule;
	if (leaves && !is_exact)
		qsort(leaves, list.count, sizeof(*leaves), longest_first);

	list.offsets = allocate(builder, list.count * sizeof(uint32_t));
	for (size_t i = 0; i < list.count; i++) {
		const char *name = leaves[i]->name + group.at;
		put_offset(builder, list.offsets, i,
			   write_entry(builder, name, strlen(name), leaves[i]));
	}
	return list;
}

/* Moves `child`, which starts zeroed, to the next rules that go on below one segment. */
static bool next_child(struct group group, struct group *child)
{
	const struct context_rule *rule = child->end ?: group.first;
	while (rule != group.end && !strchr(rule->name + group.at, '.'))
		rule++;
	if (rule == group.end)
		return false;

	child->first = rule;
	child->at = strchr(rule->name + group.at, '.') + 1 - rule->name;
	while (rule != group.end && strncmp(rule->name, child->first->name, child->at) == 0)
		rule++;
	child->end = rule;
	return true;
}

static uint32_t write_node(struct builder *builder, struct group group, const char *name,
			   size_t length, const struct context_rule *own)
{
	struct index_node node = {};
	uint32_t offset = allocate(builder, sizeof(node));
	node.entry = write_entry(builder, name, length, own);
	node.prefixes = write_leaves(builder, group, false);
	node.exact = write_leaves(builder, group, true);

	for (struct group child = {}; next_child(group, &child);)
		node.children.count++;
	node.children.offsets = allocate(builder, node.children.count * sizeof(uint32_t));

	size_t number = 0;
	for (struct group child = {}; next_child(group, &child); number++) {
		const struct context_rule *first = child.first;
		put_offset(builder, node.children.offsets, number,
			   write_node(builder, child, first->name + group.at,
				      child.at - group.at - 1,
				      first->name[child.at] ? NULL : first));
	}
	put(builder, offset, &node, sizeof(node));
	return offset;
}

static void write_index(struct builder *builder, const struct contexts *contexts)
{
	static const struct context_rule fallback = { .context = DEFAULT_CONTEXT,
						      .type = "string" };
	const struct context_rule *first = contexts->rules ?: &fallback;

	struct index_header header = { .version = 1, .minimum_version = 1 };
	allocate(builder, sizeof(header));
	header.contexts = write_table(builder, &builder->contexts);
	header.types = write_table(builder, &builder->types);
	header.root = write_node(builder, (struct group){ first, first + contexts->count, 0 },
				 "root", strlen("root"), &fallback);
	header.size = builder->out->size;
	put(builder, 0, &header, sizeof(header));
}

int build_index(struct contexts *contexts, struct buffer *index, struct problems *problems)
{
	drop_duplicates(contexts, problems);
	struct builder builder = { index };
	int result = make_table(&builder.contexts, contexts, false)
			     ?: make_table(&builder.types, contexts, true);
	if (result == 0 && builder.contexts.count > MAX_CONTEXTS) {
		report(problems, contexts->rules[0].origin, RULE_limit,
		       "there are more than the limit of %d contexts, so none is used",
		       MAX_CONTEXTS);
		result = build_index(&(struct contexts){}, index, problems);
	} else if (result == 0) {
		write_index(&builder, contexts);
	}
	free(builder.contexts.names);
	free(builder.types.names);
	return index->failed ? -ENOMEM : result;
}
