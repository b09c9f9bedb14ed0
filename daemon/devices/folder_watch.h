/* Hearing of files that come and go, in folders that may themselves not exist yet. */
#pragma once

#include "base/loop.h"

/*
 * Calls `changed` when a file comes or goes in any folder on the way to `path`, other than the
 * root. One watch serves any number of paths. `changed` must call folder_watch_drain(), and
 * then add its paths again, since a folder may have appeared.
 */
int folder_watch_add(struct watch *watch, const char *path, void (*changed)(struct watch *watch));
void folder_watch_drain(struct watch *watch);
