/* derive_properties() of props/sources.h: values that init works out where no file gave one. */
#include "props/sources.h"

#include <inttypes.h>

#include "base/root.h"
#include "base/text.h"
#include "props/properties.h"
#include "rc/release.h"

#define DERIVED "derived"
#define DEFAULT_SOURCES "product,odm,vendor,system_ext,system"

static const char *get_formatted(const char *format, const char *first, const char *second)
{
	char name[128];
	return FORMAT(name, format, first, second) < 0 ? "" : property_get(name);
}

static int page_size(void)
{
	return root_is_offline() ? 4096 : getpagesize();
}

static const char *or_unknown(const char *name)
{
	return *property_get(name) ? property_get(name) : "unknown";
}

static const char *product_sources(void)
{
	const char *order = property_get("ro.product.property_source_order");
	char copy[128], *rest = copy;
	if (FORMAT(copy, "%s", order) <= 0)
		return DEFAULT_SOURCES;
	while (rest)
		if (!is_one_of(strsep(&rest, ","), "product odm vendor system_ext system"))
			return DEFAULT_SOURCES;
	return order;
}

static void derive_product(void)
{
	static const char fields[][16] = { "brand", "device", "manufacturer", "model", "name" };
	FOR_EACH(field, fields) {
		char sources[128], *rest = sources, name[64];
		FORMAT(sources, "%s", product_sources());
		FORMAT(name, "ro.product.%s", *field);
		while (rest) {
			const char *value =
				get_formatted("ro.product.%s.%s", strsep(&rest, ","), *field);
			if (*value)
				property_default(name, value, DERIVED);
		}
	}
}

static void derive_fingerprint(const char *name, const char *id)
{
	bool large_pages =
		page_size() == 16 * KiB && property_is_true("ro.product.build.16k_page.enabled");
	char value[1024];
	FORMAT(value, "%s/%s%s/%s:%s/%s/%s:%s/%s", or_unknown("ro.product.brand"),
	       or_unknown("ro.product.name"), large_pages ? "_16kb" : "",
	       or_unknown("ro.product.device"), or_unknown("ro.build.version.release_or_codename"),
	       or_unknown(id), or_unknown("ro.build.version.incremental"),
	       or_unknown("ro.build.type"), or_unknown("ro.build.tags"));
	property_default(name, value, DERIVED);
}

static void derive_build(void)
{
	const char *legacy = property_get("ro.build.legacy.id");
	const char *digest = property_get("ro.boot.vbmeta.digest");
	char id[256];
	FORMAT(id, strlen(digest) >= 8 ? "%s.%.8s" : "%s", legacy, digest);
	property_default("ro.build.id", id, DERIVED);

	derive_fingerprint("ro.build.fingerprint", "ro.build.id");
	if (*legacy)
		derive_fingerprint("ro.build.legacy.fingerprint", "ro.build.legacy.id");
}

static void derive_abis(void)
{
	static const char partitions[][8] = { "product", "odm", "vendor", "system" };
	const char *narrow = "", *wide = "";
	if (*property_get("ro.product.cpu.abilist"))
		return;
	FOR_EACH(partition, partitions) {
		if (*narrow || *wide)
			break;
		narrow = get_formatted("ro.%s.product.cpu.abilist%s", *partition, "32");
		wide = get_formatted("ro.%s.product.cpu.abilist%s", *partition, "64");
	}

	char both[512];
	FORMAT(both, "%s%s%s", wide, *wide && *narrow ? "," : "", narrow);
	property_default("ro.product.cpu.abilist", both, DERIVED);
	property_default("ro.product.cpu.abilist32", narrow, DERIVED);
	property_default("ro.product.cpu.abilist64", wide, DERIVED);
}

/* From Android 15 on, vendor API levels are dates. */
static void derive_vendor_api_level(void)
{
	int64_t level = property_number("ro.product.first_api_level",
					property_number("ro.build.version.sdk", NEWEST));
	if (level >= 35 && level < NEWEST)
		level = 202404 + 100 * (level - 35);
	int64_t board = property_number("ro.board.first_api_level", 0);
	if (board > 0)
		level = MIN(level, property_number("ro.board.api_level", board));
	property_publish("ro.vendor.api_level", "%" PRId64, level);
}

static void derive_usb_config(void)
{
	const char *name = "persist.sys.usb.config", *config = property_get(name);
	bool is_debuggable = property_is_true("ro.debuggable");
	if (!*config || streq(config, "none"))
		property_publish(name, "%s", is_debuggable ? "adb" : "none");
	else if (is_debuggable && !strstr(config, "adb"))
		property_publish(name, "%s,adb", config);
}

void derive_properties(void)
{
	derive_product();
	derive_build();
	derive_abis();
	derive_vendor_api_level();
	derive_usb_config();
	property_publish("ro.boot.hardware.cpu.pagesize", "%d", page_size());
	if (property_is_true("ro.oem_unlock_supported") &&
	    *property_get("ro.boot.verifiedbootstate"))
		property_publish("ro.boot.flash.locked", "%d",
				 !streq(property_get("ro.boot.verifiedbootstate"), "orange"));
}
