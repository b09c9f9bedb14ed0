#include "rc/release.h"

#include "base/root.h"
#include "base/text.h"

static const struct {
	bool by_vendor;
	int first, last;
} quirks[QUIRK_COUNT] = {
	[QUIRK_PLAIN_LINUX] = { false, NEWEST, NEWEST },
	[QUIRK_IMPORT_IS_COMMAND] = { false, 0, 10 },
	[QUIRK_IMPLICIT_HARDWARE_SCRIPT] = { false, 0, 15 },
	[QUIRK_ACTIONS_QUEUE_ONCE] = { false, 0, 23 },
	[QUIRK_START_TAKES_ARGUMENTS] = { false, 0, 23 },
	[QUIRK_SINGLE_PROPERTY_AREA] = { false, 0, 23 },
	[QUIRK_SETPROP_CONTROLS] = { false, 0, 29 },
	[QUIRK_NET_CHANGE] = { false, 0, 25 },
	[QUIRK_RAW_SOCKET_VARIABLES] = { false, 0, 25 },
	[QUIRK_BOARD_FROM_CPUINFO] = { false, 0, 22 },
	[QUIRK_EMULATOR_OPTIONS] = { false, 0, 30 },
	[QUIRK_SYSTEM_IDS_SET_ANYTHING] = { false, 21, NEWEST_ANDROID },
	[QUIRK_BUILTIN_DEVICE_FOLDERS] = { false, 0, 26 },
	[QUIRK_FIRST_RO_WINS] = { false, 0, 28 },
	[QUIRK_PROP_ORDER_7] = { false, 0, 25 },
	[QUIRK_PROP_ORDER_9] = { false, 26, 28 },
	[QUIRK_PROP_ORDER_10] = { false, 29, 29 },
	[QUIRK_VENDOR_SCRIPTS_LAST] = { false, 28, 30 },
	[QUIRK_DECRYPT_BY_FLAG] = { false, 0, 20 },
	[QUIRK_DECRYPT_BY_PROPERTY] = { false, 0, 23 },
	[QUIRK_ENCRYPTION_BY_PATH] = { false, 0, 29 },
	[QUIRK_NO_SUBCONTEXT] = { true, 0, 27 },
	[QUIRK_OLD_WATCHDOGD_PATH] = { true, 0, 28 },
	[QUIRK_OLD_CHARGER_PATH] = { true, 0, 29 },
	[QUIRK_BARE_DOLLAR] = { true, 0, 29 },
	[QUIRK_ANY_EVENT_NAME] = { true, 0, 29 },
	[QUIRK_CRITICAL_ONESHOT] = { true, 0, 29 },
	[QUIRK_ONESHOT_LEAVES_CHILDREN] = { true, 0, 29 },
	[QUIRK_CTL_ALWAYS_SUCCEEDS] = { true, 0, 29 },
	[QUIRK_ANY_MATCH_KIND] = { true, 0, 29 },
	[QUIRK_MOUNT_ALL_IMPORTS] = { true, 0, 29 },
	[QUIRK_PROFILES_PER_THREAD] = { true, 0, 33 },
};

static struct release current = { NEWEST, NEWEST };

static int read_vendor_version(int otherwise)
{
	_cleanup_(buffer_free) struct buffer text = {};
	if (!root_has("/system/etc/selinux/plat_sepolicy.cil") ||
	    root_read("/vendor/etc/selinux/plat_sepolicy_vers.txt", &text, NULL) < 0)
		return otherwise;
	long version = strtol(text.data, NULL, 10);
	return version > 0 ? MIN(version, NEWEST) : otherwise;
}

void release_decide(const char *sdk)
{
	int64_t level;
	current.sdk =
		parse_integer(sdk, 1, INT32_MAX, &level) < 0 ? NEWEST : MIN(level, NEWEST_ANDROID);
	current.vendor = read_vendor_version(current.sdk);
}

void release_set(struct release release)
{
	current = release;
}

struct release release_get(void)
{
	return current;
}

bool has_quirk(enum quirk quirk)
{
	int version = quirks[quirk].by_vendor ? current.vendor : current.sdk;
	return version >= quirks[quirk].first && version <= quirks[quirk].last;
}
