#include "services/mount_namespaces.h"

#include <sched.h>
#include <sys/mount.h>

#include "base/files.h"
#include "base/text.h"
#include "rc/apex.h"

struct mount_namespaces mount_namespaces;

static int bind_folder(const char *source, const char *target, struct error *error)
{
	if (mount(source, target, NULL, MS_BIND | MS_REC, NULL) < 0)
		return fail_errno(error, "cannot bind %s on %s", source, target);
	return 0;
}

static int propagate(const char *path, unsigned long how, struct error *error)
{
	if (mount(NULL, path, NULL, how, NULL) < 0)
		return fail_errno(error, "cannot change how the mounts of %s propagate", path);
	return 0;
}

/* Only a mount point has a propagation of its own, and in a container these are plain folders. */
static int keep_apart(const char *folder, struct error *error)
{
	if (!exists(folder))
		return 0;
	return (is_mount_point(folder) ? 0 : bind_folder(folder, folder, error))
		       ?: propagate(folder, MS_PRIVATE | MS_REC, error);
}

/* Android's other views of users' storage get what vold mounts, and pass nothing back. */
static int mirror_user_storage(struct error *error)
{
	static const char views[][24] = { "/mnt/installer", "/mnt/androidwritable" };
	if (!is_mount_point("/mnt"))
		return 0;
	FOR_EACH(view, views) {
		int result = make_folders("/mnt/user", 0755) ?: make_folders(*view, 0755);
		if (result < 0)
			return fail(error, result, "cannot make /mnt/user and %s", *view);
		result = bind_folder("/mnt/user", *view, error)
				 ?: propagate(*view, MS_SLAVE, error)
				 ?: propagate(*view, MS_SHARED, error);
		if (result < 0)
			return result;
	}
	return 0;
}

static int open_own_namespace(void)
{
	return or_errno(open("/proc/self/ns/mnt", O_RDONLY | O_CLOEXEC));
}

static int split(struct error *error)
{
	_cleanup_close_ int original = open_own_namespace();
	int result = MIN(original, 0) ?: or_errno(unshare(CLONE_NEWNS));
	_cleanup_close_ int copy = result ?: open_own_namespace();
	result = result ?: or_errno(setns(original, CLONE_NEWNS)) ?: MIN(copy, 0);
	if (result < 0)
		return fail(error, result, "cannot make the default mount namespace");
	mount_namespaces.exist = true;
	mount_namespaces.fds[NAMESPACE_BOOTSTRAP] = TAKE_FD(original);
	mount_namespaces.fds[NAMESPACE_DEFAULT] = TAKE_FD(copy);
	return 0;
}

int mount_namespaces_create(struct error *error)
{
	int result = propagate("/", MS_SHARED | MS_REC, error)
			     ?: keep_apart(APEX_FOLDER, error)
			     ?: keep_apart("/linkerconfig", error)
			     ?: mirror_user_storage(error) ?: split(error);
	/* What is activated early then shows in /bootstrap-apex of both. */
	if (result == 0 && exists(BOOTSTRAP_APEX_FOLDER))
		result = bind_folder(BOOTSTRAP_APEX_FOLDER, APEX_FOLDER, error);
	return result;
}

int mount_namespace_enter(enum mount_namespace wanted, struct error *error)
{
	if (!mount_namespaces.exist || mount_namespaces.current == wanted)
		return 0;
	if (setns(mount_namespaces.fds[wanted], CLONE_NEWNS) < 0)
		return fail_errno(error, "cannot enter the %s mount namespace",
				  wanted == NAMESPACE_DEFAULT ? "default" : "bootstrap");
	mount_namespaces.current = wanted;
	return 0;
}

static enum mount_namespace choose(const struct service *service)
{
	/* They start before the APEXes, but must see the firmware and manifests in them. */
	if (is_one_of(service_name(service), "ueventd servicemanager hwservicemanager"))
		return NAMESPACE_DEFAULT;
	/* apexd fills whichever /apex init is about to read, and that is where the APEXes are. */
	if (streq(spec_command(service->spec)[0], "/system/bin/apexd") || service->is_post_apex)
		return mount_namespaces.current;
	return NAMESPACE_BOOTSTRAP;
}

int mount_namespace_for(const struct service *service)
{
	if (!mount_namespaces.exist || choose(service) == mount_namespaces.current)
		return -1;
	return mount_namespaces.fds[choose(service)];
}
