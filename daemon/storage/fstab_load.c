#include "storage/fstab_load.h"

#include <fnmatch.h>

#include "base/bootconfig.h"
#include "base/root.h"
#include "base/text.h"

#define SKIP_LIST "/system/system_ext/etc/init/config/skip_mount.cfg"

const char *slot_suffix(void)
{
	char slot[8];
	if (!boot_config("slot_suffix", slot, sizeof(slot)))
		boot_config("slot", slot, sizeof(slot));
	if (is_one_of(slot, "_a a"))
		return "_a";
	return is_one_of(slot, "_b b") ? "_b" : "";
}

const char *other_slot_suffix(void)
{
	const char *own = slot_suffix();
	if (!*own)
		return "";
	return streq(own, "_a") ? "_b" : "_a";
}

bool in_recovery(void)
{
	return root_has("/system/bin/recovery");
}

/* Appends a property of a node, less its NUL. */
static int read_property(const char *node, const char *name, struct buffer *text)
{
	char path[PATH_MAX];
	_cleanup_(buffer_free) struct buffer value = {};
	int result = MIN(FORMAT(path, "%s/%s", node, name), 0) ?: root_read(path, &value, NULL);
	return result ?: buffer_add_text(text, trim(value.data));
}

static bool property_is_one_of(const char *node, const char *name, const char *list, bool if_absent)
{
	_cleanup_(buffer_free) struct buffer value = {};
	return read_property(node, name, &value) < 0 ? if_absent
						     : is_one_of(buffer_text(&value), list);
}

static bool is_enabled(const char *node)
{
	return property_is_one_of(node, "status", "ok okay", true);
}

static int add_node(struct fstab *fstab, const char *node, struct problems *problems)
{
	static const char names[][12] = { "dev", "mnt_point", "type", "mnt_flags", "fsmgr_flags" };
	struct origin origin = { .file = intern(node) ?: "device tree" };
	_cleanup_(buffer_free) struct buffer line = {};
	FOR_EACH(name, names) {
		int result = read_property(node, *name, &line);
		if (result == -ENOENT && streq(*name, "mnt_point"))
			result = buffer_printf(&line, "/%s", basename(node));
		if (result < 0 || (result = buffer_add_text(&line, " ")) < 0) {
			report(problems, origin, RULE_bad_fstab, "cannot read %s: %s", *name,
			       strerror(-result));
			return -EINVAL;
		}
	}
	return fstab_add_line(fstab, line.data, origin, problems);
}

static int compare_mount_points(const void *one, const void *other)
{
	const struct fstab_entry *a = one, *b = other;
	return strcmp(a->mount_point, b->mount_point) ?: strcmp(a->origin.file, b->origin.file);
}

static int read_device_tree(struct fstab *fstab, struct problems *problems)
{
	char tree[PATH_MAX], folder[PATH_MAX];
	if (!find_device_tree(tree) || FORMAT(folder, "%s/fstab", tree) < 0 ||
	    !property_is_one_of(folder, "compatible", "android,fstab", false) ||
	    !is_enabled(folder))
		return 0;

	_cleanup_(strings_free) struct strings nodes = {};
	int result = root_list(folder, DT_DIR, &nodes);
	for (size_t i = 0; result == 0 && i < nodes.count; i++)
		if (is_enabled(nodes.items[i]))
			result = add_node(fstab, nodes.items[i], problems);

	fstab->device_tree_count = fstab->count;
	if (fstab->count > 0)
		qsort(fstab->entries, fstab->count, sizeof(*fstab->entries), compare_mount_points);
	return result;
}

static bool find_with_suffix(const char *suffix, char path[PATH_MAX])
{
	static const char folders[][32] = {
		"/odm/etc",
		"/vendor/etc",
		"/system/etc",
		"/first_stage_ramdisk/system/etc",
		"",
		"/first_stage_ramdisk",
	};
	const char *dot = *suffix ? "." : "";
	if (in_recovery())
		return format_into(path, PATH_MAX, "/etc/recovery.fstab%s%s", dot, suffix) >= 0 &&
		       root_has(path);
	FOR_EACH(folder, folders)
		if (format_into(path, PATH_MAX, "%s/fstab%s%s", *folder, dot, suffix) >= 0 &&
		    root_has(path))
			return true;
	return false;
}

static bool find_default_file(char path[PATH_MAX])
{
	static const char settings[][20] = { "fstab_suffix", "hardware", "hardware.platform" };
	char suffix[NAME_MAX];
	FOR_EACH(setting, settings)
		if (boot_config(*setting, suffix, sizeof(suffix)) && find_with_suffix(suffix, path))
			return true;
	return find_with_suffix("", path);
}

static int read_default(struct fstab *fstab, bool is_early, struct problems *problems)
{
	int result = read_device_tree(fstab, problems);
	if (result < 0 || (is_early && fstab->count > 0))
		return result;

	char path[PATH_MAX];
	if (find_default_file(path))
		return fstab_read(fstab, path, problems);
	return fstab->count > 0 ? 0 : -ENOENT;
}

static int select_slots(struct fstab *fstab, struct problems *problems)
{
	FOR_EACH_MOUNT(entry, fstab) {
		if (!fstab_has(entry, FSTAB_SLOT | FSTAB_OTHER_SLOT))
			continue;
		const char *suffix =
			fstab_has(entry, FSTAB_OTHER_SLOT) ? other_slot_suffix() : slot_suffix();
		if (!*suffix) {
			report(problems, entry->origin, RULE_bad_fstab,
			       "slotselect needs androidboot.slot_suffix to be _a or _b");
			return -EINVAL;
		}
		char *source = format_new("%s%s", entry->source, suffix);
		if (!source)
			return -ENOMEM;
		free(entry->source);
		entry->source = source;
	}
	return 0;
}

bool is_skipped(const char *mount_point)
{
	_cleanup_(buffer_free) struct buffer text = {};
	if (root_read(SKIP_LIST, &text, NULL) < 0)
		return false;
	struct lines lines = { .rest = text.data };
	for (const char *pattern; (pattern = next_line(&lines));)
		if (fnmatch(pattern, mount_point, 0) == 0)
			return true;
	return false;
}

static void drop_skipped(struct fstab *fstab)
{
	for (size_t i = fstab->count; i-- > 0;)
		if (is_skipped(fstab->entries[i].mount_point))
			fstab_remove(fstab, i);
}

/* The first error is the reason. */
static int explain(const struct problems *problems, int code, struct error *error)
{
	for (size_t i = 0; i < problems->count; i++) {
		const struct problem *problem = &problems->items[i];
		if (rules[problem->rule].severity != SEVERITY_ERROR)
			continue;
		if (problem->rule == RULE_unreadable)
			return refuse(error, code, "%s", problem->text);
		if (problem->origin.line == 0)
			return refuse(error, code, "%s: %s", problem->origin.file, problem->text);
		return refuse(error, code, "%s:%u: %s", problem->origin.file, problem->origin.line,
			      problem->text);
	}
	return fail(error, code, "cannot find a default fstab");
}

static int load(struct fstab *fstab, const char *path, bool is_early, bool warns,
		struct error *error)
{
	_cleanup_(problems_free) struct problems problems = {};
	int result = path ? fstab_read(fstab, path, &problems)
			  : read_default(fstab, is_early, &problems);
	result = result ?: select_slots(fstab, &problems);
	if (result < 0)
		return explain(&problems, result, error);
	if (warns)
		problems_log(&problems);
	drop_skipped(fstab);
	return 0;
}

int fstab_load(struct fstab *fstab, const char *path, bool warns, struct error *error)
{
	return load(fstab, path, false, warns, error);
}

int fstab_load_early(struct fstab *fstab, struct error *error)
{
	int result = load(fstab, NULL, true, true, error);
	for (size_t i = fstab->count; i-- > fstab->device_tree_count;)
		if (!fstab_has(&fstab->entries[i], FSTAB_FIRST_STAGE))
			fstab_remove(fstab, i);
	return result;
}
