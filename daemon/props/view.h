/* All the areas of a system, each mapped when it is first needed. Safe to share among threads. */
#pragma once

#include "props/area.h"
#include "props/index.h"

struct view {
	char *path;         /* The folder of areas, or the one file of Android 4.4 to 6. */
	struct index index; /* Empty for that one file. */
	struct area serial; /* Its header's serial counts every change. */
	struct area *areas; /* One for each context. */
	uint32_t count;
};

/* `runtime` is the folder that holds __properties__, usually /dev. */
int view_open(struct view *view, const char *runtime);
void view_close(struct view *view);

/* NULL if this process may not read that area. */
const struct area *view_area(const struct view *view, uint32_t context);
const struct area *view_area_for(const struct view *view, const char *name);
const struct prop_info *view_find(const struct view *view, const char *name);
void view_visit(const struct view *view, property_visitor *visit, void *context);

/* Copies what a short read gives, and returns its serial. */
uint32_t view_read(const struct view *view, const struct prop_info *property,
		   char value[VALUE_SIZE]);
/* The whole value, in `storage` or in the area. */
const char *view_value(const struct view *view, const struct prop_info *property,
		       char storage[VALUE_SIZE]);

/* Sleeps until `*serial` is not `old`, or `timeout` (or NULL) has passed. False in that case. */
bool wait_for_serial(const uint32_t *serial, uint32_t old, const struct timespec *timeout);
