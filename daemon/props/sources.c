#include "props/sources.h"

#include "base/bootconfig.h"
#include "base/root.h"
#include "base/text.h"
#include "props/history.h"
#include "props/permission.h"
#include "props/prop_file.h"
#include "props/properties.h"
#include "rc/parser.h"
#include "rc/release.h"

enum file_flags {
	UP_TO_7 = 1 << 0,
	IN_8_AND_9 = 1 << 1,
	IN_10 = 1 << 2,
	FROM_11 = 1 << 3,
	ON_PLAIN_LINUX = 1 << 4,
	UP_TO_10 = UP_TO_7 | IN_8_AND_9 | IN_10,
	ALWAYS = UP_TO_10 | FROM_11,

	INSTEAD = 1 << 5,   /* Only if the files just above it were not there. */
	WITH_NEXT = 1 << 9, /* It and the next stand in together. */
	ONLY_RO = 1 << 6,
	IN_RECOVERY = 1 << 7,
	IF_DEBUG_FORCED = 1 << 8,
};

/* In the order of loading. One list serves all releases, since they only add and drop files. */
static const struct prop_file {
	char path[56];
	uint16_t flags;
} files[] = {
	{ "/system/etc/prop.default", IN_8_AND_9 | IN_10 | ON_PLAIN_LINUX },
	{ "/prop.default", IN_8_AND_9 | IN_10 | ON_PLAIN_LINUX | INSTEAD },
	{ "/default.prop", UP_TO_10 | ON_PLAIN_LINUX | INSTEAD },
	{ "/prop.default", FROM_11 | IN_RECOVERY },
	{ "/second_stage_resources/system/etc/ramdisk/build.prop", FROM_11 },
	{ "/product/build.prop", IN_8_AND_9 },
	{ "/odm/default.prop", IN_8_AND_9 },
	{ "/vendor/default.prop", IN_8_AND_9 },
	{ "/system/build.prop", ALWAYS },
	{ "/system/default.prop", UP_TO_7 },
	{ "/system_ext/etc/build.prop", FROM_11 },
	{ "/system_ext/default.prop", FROM_11 | INSTEAD | WITH_NEXT },
	{ "/system_ext/build.prop", FROM_11 | INSTEAD },
	{ "/system_dlkm/etc/build.prop", FROM_11 },
	{ "/odm/build.prop", IN_8_AND_9 },
	{ "/vendor/default.prop", IN_10 | FROM_11 },
	{ "/vendor/build.prop", ALWAYS },
	{ "/vendor_dlkm/etc/build.prop", FROM_11 },
	{ "/odm_dlkm/etc/build.prop", FROM_11 },
	{ "/odm/etc/build.prop", IN_10 | FROM_11 },
	{ "/odm/default.prop", IN_10 | FROM_11 | INSTEAD | WITH_NEXT },
	{ "/odm/build.prop", IN_10 | FROM_11 | INSTEAD },
	{ "/product/etc/build.prop", FROM_11 },
	{ "/product/default.prop", FROM_11 | INSTEAD | WITH_NEXT },
	{ "/product/build.prop", IN_10 | FROM_11 | INSTEAD },
	{ "/product_services/build.prop", IN_10 },
	{ "/factory/factory.prop", UP_TO_10 | ONLY_RO },
	{ "/debug_ramdisk/adb_debug.prop", IN_10 | FROM_11 | IF_DEBUG_FORCED },
};

static uint32_t loaded;
_Static_assert(ARRAY_SIZE(files) <= 32, "`loaded` has one bit for each file");

struct assignment {
	char *name; /* The value follows it. */
	struct origin origin;
	size_t order;
};

struct merge {
	struct prop_reader reader;
	struct assignment *assignments;
	size_t count;
};

uint32_t *loaded_prop_files(void)
{
	return &loaded;
}

static const char *value_of(const struct assignment *assignment)
{
	return assignment->name + strlen(assignment->name) + 1;
}

static bool is_acceptable(const char *name, const char *value, struct origin origin,
			  struct problems *problems)
{
	struct error error;
	struct requester file = script_requester(by_line(origin), is_vendor_path(origin.file));
	if ((check_may_set(&file, name, value, &error)
		     ?: property_check_value(name, value, &error)) == 0)
		return true;
	report(problems, origin, RULE_bad_prop, "cannot set %s: %s", name, error.text);
	return false;
}

static void assign(const char *name, const char *value, struct origin origin,
		   struct problems *problems)
{
	struct error error;
	int result = property_set(name, value, by_line(origin), &error);
	if (result < 0 && result != -EROFS)
		report(problems, origin, RULE_bad_prop, "cannot set %s: %s", name, error.text);
}

static int assign_now(struct prop_reader *reader, const char *name, const char *value,
		      struct origin origin)
{
	if (is_acceptable(name, value, origin, reader->problems))
		assign(name, value, origin, reader->problems);
	return 0;
}

static int assign_later(struct prop_reader *reader, const char *name, const char *value,
			struct origin origin)
{
	struct merge *merge = container_of(reader, struct merge, reader);
	if (!is_acceptable(name, value, origin, reader->problems))
		return 0;
	_cleanup_free_ char *text = format_new("%s%c%s", name, '\0', value);
	struct assignment *slot = text ? ARRAY_APPEND(merge->assignments, merge->count) : NULL;
	if (!slot)
		return -ENOMEM;
	*slot = (struct assignment){ TAKE_PTR(text), origin, merge->count };
	return 0;
}

static int by_name_then_order(const void *left, const void *right)
{
	const struct assignment *a = left, *b = right;
	return strcmp(a->name, b->name) ?: (a->order > b->order) - (a->order < b->order);
}

static void remember_loser(const struct assignment *loser)
{
	const struct prop_info *property = view_find(properties_view(), loser->name);
	struct history *history = property ? history_of(property) : NULL;
	if (history && !history->previous) {
		history->previous = strdup(value_of(loser));
		history->previous_cause = by_line(loser->origin);
	}
}

/* The last assignment of each name wins, also for `ro.`. */
static void apply_merge(struct merge *merge)
{
	struct assignment *all = merge->assignments;
	if (merge->count > 1)
		qsort(all, merge->count, sizeof(*all), by_name_then_order);
	for (size_t i = 0; i < merge->count; i++) {
		if (i + 1 < merge->count && streq(all[i].name, all[i + 1].name))
			continue;
		assign(all[i].name, value_of(&all[i]), all[i].origin, merge->reader.problems);
		if (i > 0 && streq(all[i].name, all[i - 1].name))
			remember_loser(&all[i - 1]);
	}
}

static void merge_free(struct merge *merge)
{
	for (size_t i = 0; i < merge->count; i++)
		free(merge->assignments[i].name);
	free(merge->assignments);
}

static bool is_for_this_boot(const struct prop_file *file)
{
	unsigned era = has_quirk(QUIRK_PROP_ORDER_7)    ? UP_TO_7
		       : has_quirk(QUIRK_PROP_ORDER_9)  ? IN_8_AND_9
		       : has_quirk(QUIRK_PROP_ORDER_10) ? IN_10
		       : has_quirk(QUIRK_PLAIN_LINUX)   ? FROM_11 | ON_PLAIN_LINUX
							: FROM_11;
	if (!(file->flags & era) ||
	    (file->flags & IN_RECOVERY && !root_has("/system/bin/recovery")))
		return false;
	return !(file->flags & IF_DEBUG_FORCED) ||
	       (getenv("INIT_FORCE_DEBUGGABLE") &&
		streq(property_get("ro.boot.verifiedbootstate"), "orange"));
}

int load_new_prop_files(struct problems *problems)
{
	_cleanup_(merge_free) struct merge merge = {
		.reader = { has_quirk(QUIRK_FIRST_RO_WINS) ? assign_now : assign_later,
			    property_get, problems }
	};
	uint32_t done = loaded;
	bool has_first_choice = false;
	FOR_EACH(file, files) {
		uint32_t bit = 1U << (file - files);
		if (is_for_this_boot(file) && !(done & bit) &&
		    !(file->flags & INSTEAD && has_first_choice)) {
			int result = prop_file_read(&merge.reader, file->path,
						    file->flags & ONLY_RO ? "ro.*" : NULL);
			if (is_shortage(result))
				return result;
			done |= result == -ENOENT ? 0 : bit;
		}
		has_first_choice = (file->flags & INSTEAD && has_first_choice) ||
				   (!(file->flags & WITH_NEXT) && done & bit);
	}
	apply_merge(&merge);
	loaded = done;
	return 0;
}

int load_local_properties(struct problems *problems)
{
	struct prop_reader reader = { assign_now, property_get, problems };
	if (!property_is_true("ro.debuggable"))
		return 0;
	return prop_file_read(&reader, "/data/local.prop", NULL) == -ENOMEM ? -ENOMEM : 0;
}

int load_boot_properties(const struct strings *given, struct problems *problems)
{
	property_publish("ro.property_service.version", "2");
	load_kernel_properties(given);
	int result = load_new_prop_files(problems);
	if (result == 0)
		derive_properties();
	return result;
}

struct sdk_search {
	struct prop_reader reader;
	char sdk[16];
};

static int notice_sdk(struct prop_reader *reader, const char *name, const char *value,
		      struct origin origin)
{
	(void)origin;
	struct sdk_search *search = container_of(reader, struct sdk_search, reader);
	if (streq(name, "ro.build.version.sdk") && !search->sdk[0])
		FORMAT(search->sdk, "%s", value);
	return 0;
}

static const char *nothing_yet(const char *name)
{
	(void)name;
	return "";
}

static const char *find_given(const struct strings *given, const char *prefix)
{
	for (size_t i = 0; i < given->count; i++)
		if (after_prefix(given->items[i], prefix))
			return after_prefix(given->items[i], prefix);
	return NULL;
}

int decide_release(const struct strings *given)
{
	_cleanup_(problems_free) struct problems reported_later = {};
	struct sdk_search search = { .reader = { notice_sdk, nothing_yet, &reported_later } };
	const char *sdk = find_given(given, "ro.boot.init_sdk=");
	if (!sdk && !boot_config("init_sdk", search.sdk, sizeof(search.sdk)))
		sdk = find_given(given, "ro.build.version.sdk=");
	FOR_EACH(file, files)
		if (!sdk && !search.sdk[0] &&
		    is_shortage(prop_file_read(&search.reader, file->path, NULL)))
			return -ENOMEM;
	release_decide(sdk ?: search.sdk);
	return 0;
}
