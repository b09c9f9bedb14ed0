/* What the ueventd.rc files say. Building and reading it has no effects. */
#pragma once

#include "base/buffer.h"
#include "base/error.h"
#include "rc/expand.h"
#include "rc/problems.h"

#define MAX_DEVICE_FILES 256
#define MAX_DEVICE_RULES 16384 /* Permissions, sections and handlers together. */

/* The `device` command's rules. They are kept in a file, so that they outlive a re-exec. */
#define ADDED_RULES_FILE "/dev/.ueventd.rc"

struct permission {
	char *pattern;
	char *attribute; /* The file below a device's folder in /sys; NULL in a rule for nodes. */
	mode_t mode;
	uid_t uid;
	gid_t gid;
	bool crosses_slashes; /* no_fnm_pathname */
	struct origin origin;
};

enum naming {
	NAMING_DEVNAME,
	NAMING_DEVPATH,
	NAMING_SYS_NAME
};

struct section {
	char *name;
	char *folder; /* NULL is /dev. */
	enum naming naming;
	bool is_driver;
};

struct firmware_handler {
	char *pattern;
	struct strings command;
	uid_t uid;
	gid_t gid;
};

/* It starts zeroed. */
struct device_config {
	struct permission *permissions;
	size_t permission_count;
	struct section *sections;
	size_t section_count;
	struct firmware_handler *handlers;
	size_t handler_count;
	struct strings firmware_folders, restorecon_folders;
	struct strings files;
	size_t socket_buffer;
	bool loads_modules, restores_in_parallel;
};

/* Reads every file that a boot would, and their imports. */
void device_config_load(struct device_config *config, property_getter *get,
			struct problems *problems);
/* Adds one file's text. Its imports are followed unless `get` is NULL. `file` must live on. */
void device_config_parse(struct device_config *config, const char *file, const char *text,
			 size_t size, property_getter *get, struct problems *problems);
/* A file or a folder of them, which the line `from` names. */
void device_config_import(struct device_config *config, const char *path, struct origin from,
			  property_getter *get, struct problems *problems);
/* Adds a rule from its words: `/dev/PATH MODE USER GROUP`, or the form for /sys or mtd@. */
int device_config_add_permission(struct device_config *config, char *const *argv,
				 struct origin origin, struct error *error);
void device_config_free(struct device_config *config);

bool pattern_matches(const char *pattern, const char *path, bool crosses_slashes);
bool permission_matches(const struct permission *permission, const char *path);
/* The rule that decides for a node with these links (NULL-terminated, or NULL); or NULL. */
const struct permission *find_node_permission(const struct device_config *config, const char *path,
					      char *const *links);
const struct section *find_section(const struct device_config *config, const char *name,
				   bool is_driver);
