/* `on device-added-PATH` and `on device-removed-PATH`. Only the paths that scripts name are
 * followed. */
#pragma once

#include "devices/node.h"
#include "rc/config.h"

/*
 * Follows the paths of `config`, in place of any before. With `from_now`, a node that is there
 * already, and was not followed before, does not count as added.
 */
void device_triggers_follow(const struct config *config, bool from_now,
			    void (*raise)(const char *event));
/* For when this process makes the nodes: a device_observer's `changed`. */
void device_triggers_review(const struct node *added);
/* For when another does: from now on the folders themselves are watched. */
void device_triggers_watch_folders(void);
