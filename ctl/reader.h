/* Reading properties straight from the shared areas, as getprop and `initctl get` do. */
#pragma once

#include "props/view.h"

enum aspect {
	ASPECT_VALUE,
	ASPECT_TYPE,
	ASPECT_CONTEXT
};

struct listing {
	const struct prop_info **items;
	size_t count;
};

/* Every property that this process may read, sorted by name. The caller frees `items`. */
struct listing list_properties(const struct view *view);
/* "" if there is none. */
const char *read_aspect(const struct view *view, const char *name, enum aspect aspect,
			char storage[VALUE_SIZE]);
