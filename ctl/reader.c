#include "ctl/reader.h"

#include "base/buffer.h"
#include "ctl/print.h"

static void add(const struct prop_info *property, void *context)
{
	struct listing *listing = context;
	const struct prop_info **slot = ARRAY_APPEND(listing->items, listing->count);
	must(slot ? 0 : -ENOMEM);
	*slot = property;
}

static int by_name(const void *a, const void *b)
{
	return strcmp((*(struct prop_info *const *)a)->name, (*(struct prop_info *const *)b)->name);
}

struct listing list_properties(const struct view *view)
{
	struct listing listing = {};
	view_visit(view, add, &listing);
	if (listing.count > 1)
		qsort(listing.items, listing.count, sizeof(*listing.items), by_name);
	return listing;
}

const char *read_aspect(const struct view *view, const char *name, enum aspect aspect,
			char storage[VALUE_SIZE])
{
	if (aspect == ASPECT_VALUE) {
		const struct prop_info *property = view_find(view, name);
		return property ? view_value(view, property, storage) : "";
	}
	if (!view->index.data)
		return "";
	struct index_match match = index_lookup(&view->index, name);
	return (aspect == ASPECT_TYPE ? index_type_name(&view->index, match.type)
				      : index_context_name(&view->index, match.context))
		       ?: "";
}
