/* load_kernel_properties() of props/sources.h. All are `ro.`, so the first source wins. */
#include "props/sources.h"

#include <sys/utsname.h>

#include "base/bootconfig.h"
#include "base/log.h"
#include "base/root.h"
#include "base/text.h"
#include "props/properties.h"
#include "rc/release.h"

static void set_boot_value(const char *key, const char *value, const char *source)
{
	char name[256];
	if (FORMAT(name, "ro.boot.%s", key) >= 0)
		property_default(name, value, source);
}

static void set_from_setting(const char *key, const char *value, void *source)
{
	if (after_prefix(key, "androidboot."))
		set_boot_value(strchr(key, '.') + 1, value, source);
}

static void load_device_tree(void)
{
	char folder[PATH_MAX];
	_cleanup_(strings_free) struct strings files = {};
	if (!find_device_tree(folder) || root_list(folder, DT_REG, &files) < 0)
		return;
	for (size_t i = 0; i < files.count; i++) {
		_cleanup_(buffer_free) struct buffer value = {};
		const char *key = basename(files.items[i]);
		if (is_one_of(key, "compatible name") ||
		    root_read(files.items[i], &value, NULL) < 0)
			continue;
		for (char *comma = value.data; (comma = strchr(comma, ','));)
			*comma = '.';
		set_boot_value(key, value.data, "the device tree");
	}
}

static void notice_emulator(const char *key, const char *value, void *is_emulator)
{
	*(bool *)is_emulator |= streq(key, "qemu") && *value;
}

static void export_to_emulator(const char *key, const char *value, void *context)
{
	(void)context;
	char name[256];
	if (FORMAT(name, "ro.kernel.%s", key) >= 0 && property_check_name(name, NULL) == 0)
		property_default(name, value, "the kernel command line");
}

/* Old boards name themselves only in /proc/cpuinfo. */
static void load_cpuinfo(void)
{
	_cleanup_(buffer_free) struct buffer text = {};
	if (root_read("/proc/cpuinfo", &text, NULL) < 0)
		return;
	struct lines lines = { .rest = text.data };
	for (char *line; (line = next_line(&lines));) {
		const char *key = trim(strsep(&line, ":"));
		char value[VALUE_SIZE] = "", *end = value;
		for (; line && *line && end < value + sizeof(value) - 1; line++)
			if (*line != ' ')
				*end++ = *line >= 'A' && *line <= 'Z' ? *line - 'A' + 'a' : *line;
		if (streq(key, "Hardware") && !*property_get("ro.boot.hardware"))
			property_default("ro.hardware", value, "/proc/cpuinfo");
		if (streq(key, "Revision") && !*property_get("ro.boot.revision"))
			property_publish("ro.revision", "%lu", strtoul(value, NULL, 16));
	}
}

static void load_for_old_releases(void)
{
	bool is_emulator = false;
	if (has_quirk(QUIRK_EMULATOR_OPTIONS))
		visit_cmdline(notice_emulator, &is_emulator);
	if (is_emulator)
		visit_cmdline(export_to_emulator, NULL);

	if (!has_quirk(QUIRK_BOARD_FROM_CPUINFO))
		return;
	load_cpuinfo();
	const char *mode = property_get("ro.boot.mode");
	property_publish("ro.factorytest", "%d",
			 streq(mode, "factory2") ? 2 : streq(mode, "factory"));
}

static void load_given(const struct strings *given)
{
	for (size_t i = 0; i < given->count; i++) {
		const char *equals = strchrnul(given->items[i], '=');
		char name[256];
		if (FORMAT(name, "%.*s", (int)(equals - given->items[i]), given->items[i]) >= 0)
			property_default(name, equals + (*equals == '='), "--prop");
	}
}

void load_kernel_properties(const struct strings *given)
{
	static const struct {
		char from[20], to[16], fallback[8];
	} copies[] = {
		{ "ro.boot.serialno", "ro.serialno", "" },
		{ "ro.boot.mode", "ro.bootmode", "unknown" },
		{ "ro.boot.baseband", "ro.baseband", "unknown" },
		{ "ro.boot.bootloader", "ro.bootloader", "unknown" },
		{ "ro.boot.hardware", "ro.hardware", "unknown" },
		{ "ro.boot.revision", "ro.revision", "0" },
	};
	load_given(given);
	load_device_tree();
	visit_cmdline(set_from_setting, "the kernel command line");
	visit_bootconfig(set_from_setting, "bootconfig");
	load_for_old_releases();

	FOR_EACH(copy, copies) {
		const char *value = property_get(copy->from);
		if (*value || *copy->fallback)
			property_default(copy->to, *value ? value : copy->fallback,
					 *value ? copy->from : "a default");
	}

	if (root_is_offline())
		return;
	struct utsname system;
	char *minor;
	uname(&system);
	unsigned long major = strtoul(system.release, &minor, 10);
	property_publish("ro.kernel.version", "%lu.%lu", major,
			 strtoul(minor + !!*minor, NULL, 10));
}
