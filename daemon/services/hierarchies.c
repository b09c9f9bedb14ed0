#include "services/hierarchies.h"

#include <linux/magic.h>
#include <sys/mount.h>
#include <sys/vfs.h>

#include "base/host.h"
#include "base/log.h"
#include "base/root.h"
#include "base/text.h"
#include "props/properties.h"
#include "services/cgroup.h"

#define USUAL_V2_PATH "/sys/fs/cgroup"
#define SERVICES_FOLDER "rcinit"
#define MOUNT_FLAGS (MS_NODEV | MS_NOEXEC | MS_NOSUID)

static struct profiles profiles;

const struct profiles *system_profiles(void)
{
	return &profiles;
}

static bool is_mounted(const char *path, bool is_v2)
{
	struct statfs status;
	return host_kind() != HOST_SUBREAPER && statfs(path, &status) == 0 &&
	       status.f_type == (is_v2 ? CGROUP2_SUPER_MAGIC : CGROUP_SUPER_MAGIC);
}

const char *v1_mount_point(const char *controller, const char *usual)
{
	const struct controller *found = find_named(profiles.controllers, controller);
	const char *path = found && !found->is_v2 ? found->path : usual;
	return is_mounted(path, false) ? path : NULL;
}

static int mount_controller(const char *name, const char *path)
{
	int result = make_folders(path, 0755);
	if (result < 0)
		return result;
	/* As a filesystem of its own, it names its files `cpus` and not `cpuset.cpus`. */
	if (streq(name, "cpuset"))
		return or_errno(mount("none", path, "cpuset", MOUNT_FLAGS, NULL));
	if (!streq(name, V2_ROOT))
		return or_errno(mount("none", path, "cgroup", MOUNT_FLAGS, name));
	if (mount("none", path, "cgroup2", MOUNT_FLAGS, "memory_recursiveprot") == 0)
		return 0;
	return or_errno(mount("none", path, "cgroup2", MOUNT_FLAGS, NULL));
}

static int give_away(int folder, const char *name, const struct controller *to)
{
	return or_errno(fchownat(folder, name, to->uid, to->gid, 0))
		       ?: or_errno(fchmodat(folder, name, to->mode, 0));
}

/* Scripts see to the files of version 1 themselves. */
static int set_owner(const struct controller *controller)
{
	_cleanup_closedir_ DIR *folder = opendir(controller->path);
	int result = folder ? give_away(dirfd(folder), ".", controller) : -errno;
	if (folder && controller->is_v2)
		FOR_EACH_ENTRY(entry, folder)
			result = result ?: give_away(dirfd(folder), entry->d_name, controller);
	return result;
}

static void mount_listed(void)
{
	FOR_EACH_CONTROLLER(controller, &profiles)
	{
		if (!controller->path || is_mounted(controller->path, controller->is_v2))
			continue;
		const char *name = controller->named.name;
		int result = mount_controller(name, controller->path) ?: set_owner(controller);
		if (result < 0)
			log_at(controller->is_optional ? LOG_INFO : LOG_ERR,
			       "cannot set up the cgroup controller %s on %s: %s", name,
			       controller->path, strerror(-result));
	}
}

static void note_mounted(void)
{
	FOR_EACH_CONTROLLER(controller, &profiles)
	controller->is_mounted =
		controller->path && is_mounted(controller->path, controller->is_v2);
}

/* A container may use its own group, unless it shares that with processes outside it. */
static int find_own_group(const char *root, char path[PATH_MAX])
{
	_cleanup_(buffer_free) struct buffer groups = {}, members = {};
	char list[PATH_MAX];
	const char *own = NULL;
	read_file("/proc/self/cgroup", MAX_CONFIG_FILE, &groups);
	struct lines lines = { .rest = groups.data };
	for (const char *line; !own && (line = next_line(&lines));)
		own = after_prefix(line, "0::");
	if (!own || after_prefix(own, "/.."))
		return -ENOENT;

	int result = MIN(format_into(path, PATH_MAX, "%s%s", root, own), 0)
			     ?: MIN(FORMAT(list, "%s/cgroup.procs", path), 0)
			     ?: read_file(list, MAX_CONFIG_FILE, &members);
	bool has_init = false, has_strangers = false;
	lines = (struct lines){ .rest = members.data };
	for (const char *pid; (pid = next_line(&lines));) {
		has_init |= streq(pid, "1");
		has_strangers |= streq(pid, "0"); /* It has no number in this namespace. */
	}
	return result ?: has_init && !has_strangers ? 0 : -EBUSY;
}

static int open_services_folder(void)
{
	char own[PATH_MAX];
	const struct controller *listed = find_named(profiles.controllers, V2_ROOT);
	const char *root = listed && listed->path ? listed->path : USUAL_V2_PATH;
	int result = is_mounted(root, true) ? 0
		     : on_machine()         ? mount_controller(V2_ROOT, root)
					    : -ENOENT;
	if (result == 0 && !on_machine())
		result = find_own_group(root, own);
	if (result < 0)
		return result;

	_cleanup_close_ int base = open(on_machine() ? root : own, O_PATH | O_CLOEXEC);
	if (base < 0 || (mkdirat(base, SERVICES_FOLDER, 0755) < 0 && errno != EEXIST) ||
	    faccessat(base, SERVICES_FOLDER, W_OK, 0) < 0)
		return -errno;
	return or_errno(openat(base, SERVICES_FOLDER, O_RDONLY | O_DIRECTORY | O_CLOEXEC));
}

static void activate_listed(void)
{
	FOR_EACH_CONTROLLER(controller, &profiles)
	{
		const char *name = controller->named.name;
		int result = cgroup_activate(name, controller->activation_depth);
		if (result < 0)
			log_at(controller->is_optional ? LOG_INFO : LOG_ERR,
			       "cannot activate the cgroup controller %s: %s", name,
			       result == -ENOENT ? "it is not available" : strerror(-result));
	}
}

static void load(bool logs_problems)
{
	_cleanup_(problems_free) struct problems problems = {};
	int64_t level = property_number("ro.product.first_api_level", 0);
	if (profiles_load(&profiles, level, &problems) < 0)
		log_error("cannot read all of cgroups.json and task_profiles.json: out of memory");
	if (logs_problems)
		problems_log(&problems);
}

void hierarchies_prepare(void)
{
	load(true);
	if (host_kind() == HOST_SUBREAPER)
		return;
	if (on_machine())
		mount_listed();
	note_mounted();

	int folder = open_services_folder();
	if (folder < 0) {
		host_skip("a control group for each service", folder);
		return;
	}
	cgroup_use_folder(folder);
	activate_listed();
}

void hierarchies_resume(int folder)
{
	load(false);
	note_mounted();
	if (folder >= 0)
		cgroup_use_folder(folder);
}
