/* Loading kernel modules. All of this blocks. */
#pragma once

#include "base/error.h"
#include "devices/module_index.h"

/* One file, which may be compressed. A module that is loaded already is no failure. */
int module_insert(const char *path, const char *options, bool force, struct error *error);

/* Adds the kernel command line's `MODULE.PARAMETER=VALUE` words to the modules' options. */
void modules_apply_command_line(struct module_index *index);
/*
 * Loads the module with this name or path, and all that have it as an alias, each after what it
 * needs. Returns how many the kernel was given; -ENOENT if the index knows of none.
 */
int module_load(struct module_index *index, const char *word, struct error *error);

/* Loads the drivers that the partitions have for these MODALIAS values, and logs failures. */
void load_drivers(const struct strings *aliases);
