#include "props/permission.h"

#include "base/host.h"
#include "base/ids.h"
#include "base/root.h"
#include "base/text.h"
#include "props/properties.h"
#include "rc/release.h"

#define FIRST_APP_UID 10000
#define UIDS_PER_USER 100000
#define BLUETOOTH_UID 1002
#define MAX_GRANTS 10000

/* What Android granted before its policy took over. */
static const struct {
	bool is_group;
	id_t id;
	const char *prefixes;
} android_grants[] = {
	{ false, 1000,
	  "ctl. net. dev. runtime. hw. sys. service. wlan. dhcp. debug. persist.sys. "
	  "persist.service. persist.security. selinux." },
	{ false, 1001,
	  "net.rmnet0. net.gprs. net.ppp net.qmi net.lte net.cdma net.dns ril. gsm. persist.radio "
	  "sys.usb.config ctl.$ril-daemon" },
	{ true, 1001, "ctl.$ril-daemon" },
	{ false, 2000,
	  "debug. log. sys.powerctl service.adb.root service.adb.tcp.port ctl.$dumpstate" },
	{ true, 1007, "ctl.$dumpstate" },
	{ false, BLUETOOTH_UID, "bluetooth. persist.service.bdroid." },
	{ false, 1014, "dhcp." },
};

static struct grants {
	struct grant {
		char *prefix;
		bool is_group;
		id_t id;
	} * items;
	size_t count;
	bool are_androids;
} grants;

struct requester client_requester(int fd, const struct ucred *peer)
{
	return (struct requester){ by_client(peer->pid, peer->uid), peer->gid, fd };
}

bool vendor_is_confined(void)
{
	return label_enabled() && !has_quirk(QUIRK_NO_SUBCONTEXT);
}

struct requester script_requester(struct cause cause, bool is_vendor)
{
	return (struct requester){ cause, .fd = -1,
				   .label = is_vendor && vendor_is_confined() ? VENDOR_LABEL
									      : label_of_self() };
}

static void grants_free(struct grants *table)
{
	for (size_t i = 0; i < table->count; i++)
		free(table->items[i].prefix);
	free(table->items);
}

static int add_grant(struct grants *table, const char *prefix, size_t length, bool is_group,
		     id_t id)
{
	_cleanup_free_ char *copy = strndup(prefix, length);
	struct grant *grant = copy ? ARRAY_APPEND(table->items, table->count) : NULL;
	if (!grant)
		return -ENOMEM;
	*grant = (struct grant){ TAKE_PTR(copy), is_group, id };
	return 0;
}

static int parse_grant(struct grants *table, char *line, struct error *error)
{
	const char *prefix = next_word(&line), *who = next_word(&line);
	if (!who || next_word(&line))
		return refuse(error, -EINVAL, "write PREFIX USER or PREFIX @GROUP");
	if (table->count == MAX_GRANTS)
		return refuse(error, -EINVAL, "the limit is %d lines", MAX_GRANTS);
	id_t id;
	return (*who == '@' ? resolve_group(who + 1, &id, error) : resolve_user(who, &id, error))
		       ?: add_grant(table, prefix, strlen(prefix), *who == '@', id);
}

static int read_grants(struct grants *table, struct problems *problems)
{
	struct error error;
	_cleanup_(buffer_free) struct buffer text = {};
	int result = root_read_trusted(PERMISSIONS_FILE, &text, &error);
	if (result == -ENOENT || result == -ENOMEM)
		return result;
	const char *unreadable = result < 0 ? error.text : encoding_problem(text.data, text.size);
	if (unreadable) {
		report(problems, (struct origin){ PERMISSIONS_FILE, 1 }, RULE_unreadable, "%s",
		       unreadable);
		return 0;
	}

	struct lines lines = { .rest = text.data };
	for (char *line; (line = next_line(&lines));) {
		result = parse_grant(table, line, &error);
		if (result == -ENOMEM)
			return result;
		if (result < 0)
			report(problems, (struct origin){ PERMISSIONS_FILE, lines.number },
			       RULE_bad_argument, "%s", error.text);
	}
	return 0;
}

static int add_android_grants(struct grants *table)
{
	table->are_androids = true;
	FOR_EACH(row, android_grants) {
		for (const char *prefix = row->prefixes; *prefix; prefix += strspn(prefix, " ")) {
			size_t length = strcspn(prefix, " ");
			if (add_grant(table, prefix, length, row->is_group, row->id) < 0)
				return -ENOMEM;
			prefix += length;
		}
	}
	return 0;
}

int permissions_load(struct problems *problems)
{
	struct grants table = {};
	int result = read_grants(&table, problems);
	if (result == -ENOENT)
		result = has_quirk(QUIRK_PLAIN_LINUX) ? 0 : add_android_grants(&table);
	grants_free(result < 0 ? &table : &grants);
	if (result == 0)
		grants = table;
	return result;
}

static bool is_in_group(const struct requester *requester, gid_t gid)
{
	gid_t groups[256];
	socklen_t size = sizeof(groups);
	if (requester->gid == gid)
		return true;
	if (getsockopt(requester->fd, SOL_SOCKET, SO_PEERGROUPS, groups, &size) < 0)
		return false;
	for (size_t i = 0; i < size / sizeof(*groups); i++)
		if (groups[i] == gid)
			return true;
	return false;
}

/* What follows a `$` in a grant is one service's whole name. */
static bool covers(const char *prefix, const char *name, const char *value)
{
	const char *dollar = strchrnul(prefix, '$');
	if (strncmp(name, prefix, dollar - prefix) != 0)
		return false;
	return !*dollar || !dollar[1] || streq(dollar + 1, value);
}

static bool is_granted(const struct requester *requester, const char *name, const char *value)
{
	uid_t uid = requester->cause.uid;
	if (requester->cause.kind != CAUSE_CLIENT || is_privileged(uid))
		return true;
	if (grants.are_androids) {
		if (has_quirk(QUIRK_SYSTEM_IDS_SET_ANYTHING) && uid < FIRST_APP_UID &&
		    !after_prefix(name, "ctl.") && !streq(name, "sys.powerctl"))
			return true;
		name = after_prefix(name, "ro.") ?: name;
		uid = uid % UIDS_PER_USER == BLUETOOTH_UID ? BLUETOOTH_UID : uid;
	}
	FOR_EACH_OF(grant, grants.items, grants.count)
		if (covers(grant->prefix, name, value) &&
		    (grant->is_group ? is_in_group(requester, grant->id) : uid == grant->id))
			return true;
	return false;
}

static bool policy_allows(const struct requester *requester, const char *name, const char *class,
			  const char *permission, bool logs_denial)
{
	char peer[MAX_LABEL], detail[512];
	if (!requester->label && label_of_peer(requester->fd, peer) < 0)
		return false;
	bool is_client = requester->cause.kind == CAUSE_CLIENT;
	FORMAT(detail, "property=%.400s pid=%u uid=%u gid=%u", name,
	       is_client ? (unsigned)requester->cause.number : 1, requester->cause.uid,
	       requester->gid);
	return label_allows(requester->label ?: peer, property_context(name), class, permission,
			    logs_denial ? detail : NULL);
}

/* Policies from before Android 9 know only `ctl.SERVICE`, for the first three verbs. */
static bool policy_allows_control(const struct requester *requester, const char *name,
				  const char *service)
{
	char target[512];
	FORMAT(target, "ctl.%s", service);
	if (is_one_of(name, "ctl.start ctl.stop ctl.restart") && !strchr(service, '$') &&
	    policy_allows(requester, target, "property_service", "set", false))
		return true;
	FORMAT(target, "%s$%s", name, service);
	return policy_allows(requester, target, "property_service", "set", true);
}

int check_may_set(const struct requester *requester, const char *name, const char *value,
		  struct error *error)
{
	bool is_control = after_prefix(name, "ctl.");
	/* A policy written for another init would let anyone set anything, or nobody. */
	if (!label_governs("property_service")) {
		if (is_granted(requester, name, value))
			return 0;
		return refuse(
			error, -EACCES, "no line of " PERMISSIONS_FILE " grants uid %u %s%s%s",
			requester->cause.uid, name, is_control ? "$" : "", is_control ? value : "");
	}
	if (is_control ? policy_allows_control(requester, name, value)
		       : policy_allows(requester, name, "property_service", "set", true))
		return 0;
	return refuse(error, -EACCES, "the SELinux policy denies it");
}

bool is_vendor_property(const char *name)
{
	static const char open_prefixes[][20] = {
		"vendor.",         "odm.",         "ro.vendor.",       "ro.odm.",
		"persist.vendor.", "persist.odm.", "init.svc.vendor.", "init.svc.odm.",
		"ro.boot.",
	};
	FOR_EACH(prefix, open_prefixes)
		if (after_prefix(name, *prefix))
			return true;
	return false;
}

bool vendor_may_watch(const char *name)
{
	if (!vendor_is_confined() || is_vendor_property(name) ||
	    !property_is_true("ro.actionable_compatible_property.enabled"))
		return true;
	struct requester vendor = script_requester(by_init(NULL), true);
	return may_read(&vendor, name);
}

bool may_read(const struct requester *requester, const char *name)
{
	return !label_governs("property_service") ||
	       policy_allows(requester, name, "file", "read", true);
}
