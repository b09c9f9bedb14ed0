#include "devices/config.h"

#include <fnmatch.h>

#include "base/root.h"
#include "base/text.h"

#define FIRST_WITHOUT_LEGACY_FILES 33

static void load_file(struct device_config *config, const char *path, struct origin from,
		      property_getter *get, struct problems *problems)
{
	if (strings_contain(&config->files, path)) {
		report(problems, from, RULE_import_cycle, "%s has been read already", path);
		return;
	}
	if (config->files.count >= MAX_DEVICE_FILES) {
		report(problems, from, RULE_limit, "cannot read %s: the limit is %d files", path,
		       MAX_DEVICE_FILES);
		return;
	}

	struct error error;
	_cleanup_(buffer_free) struct buffer text = {};
	const char *file = intern(path);
	int result = root_read_trusted(path, &text, &error);
	if (result == 0 && (!file || strings_add(&config->files, path) < 0))
		result = fail_memory(&error);
	if (result == 0)
		device_config_parse(config, file, text.data, text.size, get, problems);
	else
		report(problems, from,
		       result == -ENOENT  ? RULE_missing_import
		       : result == -EPERM ? RULE_unsafe_mode
					  : RULE_unreadable,
		       "%s", error.text);
}

void device_config_import(struct device_config *config, const char *path, struct origin from,
			  property_getter *get, struct problems *problems)
{
	_cleanup_(strings_free) struct strings files = {};
	if (root_list(path, DT_REG, &files) < 0)
		load_file(config, path, from, get, problems);
	for (size_t i = 0; i < files.count; i++)
		load_file(config, files.items[i], from, get, problems);
}

void device_config_load(struct device_config *config, property_getter *get,
			struct problems *problems)
{
	char board[PATH_MAX];
	FORMAT(board, "/ueventd.%s.rc", get("ro.hardware"));
	const struct {
		const char *path;
		bool is_legacy;
	} files[] = {
		{ "/ueventd.rc" },
		{ "/system/etc/ueventd.rc" },
		{ "/vendor/ueventd.rc", true },
		{ "/odm/ueventd.rc", true },
		{ board, true },
	};
	long launched = strtol(get("ro.product.first_api_level"), NULL, 10);

	FOR_EACH(file, files) {
		if (!root_has(file->path) || strings_contain(&config->files, file->path))
			continue;
		struct origin origin = { intern(file->path) ?: "ueventd.rc", 0 };
		if (file->is_legacy && launched >= FIRST_WITHOUT_LEGACY_FILES)
			report(problems, origin, RULE_bad_ueventd,
			       "is not read on a device that was launched with API level %ld; "
			       "move it to /vendor/etc/ueventd.rc",
			       launched);
		else
			load_file(config, file->path, origin, get, problems);
	}
}

void device_config_free(struct device_config *config)
{
	for (size_t i = 0; i < config->permission_count; i++) {
		free(config->permissions[i].pattern);
		free(config->permissions[i].attribute);
	}
	for (size_t i = 0; i < config->section_count; i++) {
		free(config->sections[i].name);
		free(config->sections[i].folder);
	}
	for (size_t i = 0; i < config->handler_count; i++) {
		free(config->handlers[i].pattern);
		strings_free(&config->handlers[i].command);
	}
	free(config->permissions);
	free(config->sections);
	free(config->handlers);
	strings_free(&config->firmware_folders);
	strings_free(&config->restorecon_folders);
	strings_free(&config->files);
	*config = (struct device_config){};
}

bool pattern_matches(const char *pattern, const char *path, bool crosses_slashes)
{
	const char *star = strchr(pattern, '*');
	if (!star)
		return streq(pattern, path);
	if (!star[1])
		return strncmp(pattern, path, star - pattern) == 0;
	return fnmatch(pattern, path, crosses_slashes ? 0 : FNM_PATHNAME) == 0;
}

/* `mtd@NAME` is the node of the flash partition with that name, which may appear at any time. */
static bool is_mtd_partition(const char *path, const char *wanted)
{
	char file[PATH_MAX], name[NAME_MAX + 1];
	return after_prefix(basename(path), "mtd") && !ends_with(path, "ro") &&
	       FORMAT(file, "/sys/class/mtd/%s/name", basename(path)) >= 0 &&
	       read_value(file, name, sizeof(name)) >= 0 && streq(name, wanted);
}

bool permission_matches(const struct permission *permission, const char *path)
{
	const char *partition = after_prefix(permission->pattern, "mtd@");
	return partition ? is_mtd_partition(path, partition)
			 : pattern_matches(permission->pattern, path, permission->crosses_slashes);
}

const struct permission *find_node_permission(const struct device_config *config, const char *path,
					      char *const *links)
{
	for (size_t i = config->permission_count; i-- > 0;) {
		const struct permission *permission = &config->permissions[i];
		if (permission->attribute)
			continue;
		if (permission_matches(permission, path))
			return permission;
		for (char *const *link = links; link && *link; link++)
			if (permission_matches(permission, *link))
				return permission;
	}
	return NULL;
}

const struct section *find_section(const struct device_config *config, const char *name,
				   bool is_driver)
{
	for (size_t i = 0; i < config->section_count; i++)
		if (config->sections[i].is_driver == is_driver &&
		    streq(config->sections[i].name, name))
			return &config->sections[i];
	return NULL;
}
