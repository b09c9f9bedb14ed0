#include "base/ids.h"

#include <ctype.h>

#include "base/hash.h"
#include "base/root.h"
#include "base/text.h"

#define LAST_API_LEVEL_OF_ANY_OEM_ID 28
#define IDS_PER_USER 100000
#define MAX_ANDROID_USER 1000
#define FIRST_OEM_ID 2900

/* Each run of names counts up from its first id; "-" is an id with no name. */
static const struct run {
	id_t first;
	const char *names;
} builtin[] = {
	{ 0, "root daemon bin sys" },
	{ 1000,
	  "system radio bluetooth graphics input audio camera log compass mount wifi adb "
	  "install media dhcp sdcard_rw vpn keystore usb drm mdnsr gps - media_rw mtp - drmrpc "
	  "nfc sdcard_r clat loop_radio mediadrm package_info sdcard_pics sdcard_av sdcard_all "
	  "logd shared_relro dbus tlsdate mediaex audioserver metrics_coll metricsd webserv "
	  "debuggerd mediacodec cameraserver firewall trunks" },
	{ 1050,
	  "nvram dns dns_tether webview_zygote vehicle_network media_audio media_video "
	  "media_image tombstoned media_obb ese ota_update automotive_evs lowpan hsm "
	  "reserved_disk statsd incidentd secure_element lmkd llkd iorapd gpu_service "
	  "network_stack gsid fsverity_cert credstore external_storage ext_data_rw ext_obb_rw" },
	{ 1080,
	  "context_hub virtualizationservice artd uwb thread_network diced dmesgd jc_weaver "
	  "jc_strongbox jc_identitycred sdk_sandbox security_log_writer prng_seeder uprobestats "
	  "cros_ec mmd" },
	{ 2000, "shell cache diag" },
	{ 3001, "net_bt_admin net_bt inet net_raw net_admin net_bw_stats net_bw_acct net_bt_stack "
		"readproc wakelock uhid readtracefs virtualmachine" },
	{ 9997, "everybody misc nobody" },
};

struct name {
	UT_hash_handle hh;
	id_t id;
	char text[];
};

static struct {
	bool loaded, any_oem, any_partition_name;
	struct name *users, *groups;
} known;

static int add_name(struct name **table, const char *text, id_t id)
{
	struct name *name;
	HASH_FIND_STR(*table, text, name);
	if (name)
		return 0;
	size_t length = strlen(text);
	name = malloc(sizeof(*name) + length + 1);
	if (!name)
		return -ENOMEM;
	name->id = id;
	HASH_ADD_KEYPTR(hh, *table, memcpy(name->text, text, length + 1), length, name);
	if (HASH_ADDED(name))
		return 0;
	free(name);
	return -ENOMEM;
}

/* passwd and group agree on what matters: the name comes first and the id third. */
static int add_names(struct name **table, char *text)
{
	struct lines lines = { .rest = text };
	for (char *line; (line = next_line(&lines));) {
		const char *name = strsep(&line, ":");
		strsep(&line, ":");
		uint64_t id;
		if (line && parse_unsigned(strsep(&line, ":"), UINT32_MAX - 1, &id) == 0 &&
		    add_name(table, name, id) < 0)
			return -ENOMEM;
	}
	return 0;
}

int ids_add_passwd(char *text)
{
	return add_names(&known.users, text);
}

static int load_file(struct name **table, const char *partition, const char *file)
{
	char path[64];
	_cleanup_(buffer_free) struct buffer text = {};
	FORMAT(path, "%s/etc/%s", partition, file);
	int result = root_read(path, &text, NULL);
	if (is_shortage(result))
		return result;
	return result < 0 ? 0 : add_names(table, text.data);
}

static int load(void)
{
	static const char *const partitions[] = { "",     "/system",  "/vendor",
						  "/odm", "/product", "/system_ext" };
	if (known.loaded)
		return 0;
	FOR_EACH(partition, partitions) {
		int result = load_file(&known.users, *partition, "passwd")
				     ?: load_file(&known.groups, *partition, "group");
		if (result < 0)
			return result;
	}
	known.loaded = true;
	return 0;
}

void ids_forget(void)
{
	HASH_FREE_ALL(known.users);
	HASH_FREE_ALL(known.groups);
	known.loaded = false;
}

void ids_allow_any_oem(void)
{
	known.any_oem = true;
}

void ids_set_first_api_level(int64_t level)
{
	known.any_oem |= level > 0 && level <= LAST_API_LEVEL_OF_ANY_OEM_ID;
}

bool ids_are_any_oem(void)
{
	return known.any_oem;
}

void ids_assume_partition_names(void)
{
	known.any_partition_name = true;
}

static bool find_assumed(const char *word, id_t *id)
{
	*id = FIRST_OEM_ID;
	return known.any_partition_name &&
	       (after_prefix(word, "vendor_") || after_prefix(word, "odm_") ||
		after_prefix(word, "product_") || after_prefix(word, "system_"));
}

static bool find_in(struct name *table, const char *word, id_t *id)
{
	struct name *name;
	HASH_FIND_STR(table, word, name);
	if (name)
		*id = name->id;
	return name;
}

static bool find_builtin(const char *word, id_t *id)
{
	size_t length = strlen(word);
	FOR_EACH(run, builtin) {
		*id = run->first;
		for (const char *name = run->names; *name; ++*id) {
			size_t span = strcspn(name, " ");
			if (span == length && memcmp(name, word, length) == 0)
				return true;
			name += span + (name[span] == ' ');
		}
	}
	return false;
}

static bool find_oem(const char *word, id_t *id)
{
	uint64_t number;
	if (!after_prefix(word, "oem_") || parse_unsigned(word + 4, 9996, &number) < 0)
		return false;
	*id = number;
	return number >= FIRST_OEM_ID && (known.any_oem || number <= 2999 || number / 1000 == 5);
}

/* u10_a5 is app 5 of Android user 10, u10_i5 an isolated process, u10_system a system uid. */
static bool find_app(const char *word, id_t *id)
{
	if (word[0] != 'u' || !isdigit((unsigned char)word[1]))
		return false;
	char *rest;
	unsigned long user = strtoul(word + 1, &rest, 10);
	if (*rest++ != '_' || user > MAX_ANDROID_USER)
		return false;

	uint64_t number;
	if ((*rest == 'a' || *rest == 'i') && parse_unsigned(rest + 1, 9999, &number) == 0)
		*id = (*rest == 'a' ? 10000 : 90000) + number;
	else if (user == 0 || !find_builtin(rest, id) ||
		 !is_one_of(rest,
			    "system radio log nfc bluetooth shell secure_element network_stack"))
		return false;
	*id += user * IDS_PER_USER;
	return true;
}

static const char *suggest_name(struct suggestion *suggestion, const struct name *table)
{
	for (const struct name *name = table; name; name = name->hh.next)
		suggest(suggestion, name->text);
	FOR_EACH(run, builtin) {
		char names[512], *rest = names;
		FORMAT(names, "%s", run->names);
		for (char *name; (name = next_word(&rest));)
			if (!streq(name, "-"))
				suggest(suggestion, name);
	}
	return suggestion_text(suggestion);
}

static bool parse_id(const char *word, id_t *id)
{
	char *end;
	unsigned long long number = strtoull(word, &end, 0);
	*id = number;
	return isdigit((unsigned char)word[0]) && !*end && number < UINT32_MAX;
}

/* Android looks every name up as a user, so a user's name is also a group's. */
static bool find_name(const char *word, bool is_group, id_t *id)
{
	return find_in(is_group ? known.groups : known.users, word, id) ||
	       (isalpha((unsigned char)word[0]) && find_builtin(word, id)) ||
	       find_in(known.users, word, id) || find_oem(word, id) || find_app(word, id) ||
	       find_assumed(word, id);
}

static int resolve(const char *word, bool is_group, id_t *id, struct error *error)
{
	if (parse_id(word, id))
		return 0;
	int result = load();
	if (result == 0 && find_name(word, is_group, id))
		return 0;

	/* A script may have added the name since the files were read. */
	known.loaded = false;
	result = result ?: load();
	if (result < 0)
		return fail(error, result, "cannot read the passwd and group files");
	if (find_name(word, is_group, id))
		return 0;

	const struct name *own = is_group ? known.groups : known.users;
	const char *kind = is_group ? "group" : "user";
	return refuse(error, -ESRCH, "cannot set %s \"%s\": no such %s%s", kind, word, kind,
		      suggest_name(&(struct suggestion){ .wanted = word }, own));
}

int resolve_user(const char *word, uid_t *uid, struct error *error)
{
	return resolve(word, false, uid, error);
}

int resolve_group(const char *word, gid_t *gid, struct error *error)
{
	return resolve(word, true, gid, error);
}
