/* Which Android a root is, and the closed list of behaviours that depend on it. */
#pragma once

#include "rc/keywords.h"

struct release {
	int sdk;    /* API level; NEWEST on plain Linux */
	int vendor; /* The vendor version. With no split policy it is `sdk`. */
};

enum quirk {
	QUIRK_PLAIN_LINUX,
	/* By release. */
	QUIRK_IMPORT_IS_COMMAND,
	QUIRK_IMPLICIT_HARDWARE_SCRIPT,
	QUIRK_ACTIONS_QUEUE_ONCE,
	QUIRK_START_TAKES_ARGUMENTS,
	QUIRK_SINGLE_PROPERTY_AREA,
	QUIRK_NET_CHANGE,
	QUIRK_SETPROP_CONTROLS,
	QUIRK_RAW_SOCKET_VARIABLES,
	QUIRK_BOARD_FROM_CPUINFO,
	QUIRK_EMULATOR_OPTIONS,
	QUIRK_SYSTEM_IDS_SET_ANYTHING,
	QUIRK_BUILTIN_DEVICE_FOLDERS,
	QUIRK_FIRST_RO_WINS,
	QUIRK_PROP_ORDER_7,
	QUIRK_PROP_ORDER_9,
	QUIRK_PROP_ORDER_10,
	QUIRK_VENDOR_SCRIPTS_LAST,
	QUIRK_DECRYPT_BY_FLAG,
	QUIRK_DECRYPT_BY_PROPERTY,
	QUIRK_ENCRYPTION_BY_PATH,
	/* By vendor version. */
	QUIRK_NO_SUBCONTEXT,
	QUIRK_OLD_WATCHDOGD_PATH,
	QUIRK_OLD_CHARGER_PATH,
	QUIRK_BARE_DOLLAR,
	QUIRK_ANY_EVENT_NAME,
	QUIRK_CRITICAL_ONESHOT,
	QUIRK_ONESHOT_LEAVES_CHILDREN,
	QUIRK_CTL_ALWAYS_SUCCEEDS,
	QUIRK_ANY_MATCH_KIND,
	QUIRK_MOUNT_ALL_IMPORTS,
	QUIRK_PROFILES_PER_THREAD,
	QUIRK_COUNT
};

/* Decides the release from an API level as text ("" for none) and the root's SELinux files. */
void release_decide(const char *sdk);
void release_set(struct release release);
struct release release_get(void);
bool has_quirk(enum quirk quirk);
