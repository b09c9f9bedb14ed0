/* What the bootloader said: the device tree, /proc/bootconfig and the kernel command line. */
#pragma once

#include "base/files.h"

typedef void setting_visitor(const char *key, const char *value, void *context);

/* Both cut `text` up in place. A key with no `=` has an empty value. */
void parse_cmdline(char *text, setting_visitor *visit, void *context);
void parse_bootconfig(char *text, setting_visitor *visit, void *context);

/* The same, on the running kernel's files. */
void visit_cmdline(setting_visitor *visit, void *context);
void visit_bootconfig(setting_visitor *visit, void *context);

/* The device tree's Android folder, if there is one that says it is compatible. */
bool find_device_tree(char folder[PATH_MAX]);

/* Where boot_config() looks for `ro.boot.NAME`, once properties exist. */
void boot_config_use_properties(const char *(*get)(const char *name));
/*
 * The first of: the device tree's NAME, `ro.boot.NAME`, `androidboot.NAME` in bootconfig, and
 * the same on the command line. `value` is "" if none is there.
 */
bool boot_config(const char *name, char *value, size_t size);
bool boot_config_is(const char *name, const char *wanted);
