/* build_root() and enter_root(). Paths that start with "./" are the sandbox's. */
#include "ctl/sandbox/sandbox.h"

#include <net/if.h>
#include <sys/ioctl.h>
#include <sys/mount.h>
#include <sys/socket.h>
#include <sys/syscall.h>

#include "base/files.h"
#include "base/text.h"
#include "ctl/sandbox/mirror.h"

#define PSEUDO_FLAGS (MS_NOSUID | MS_NODEV | MS_NOEXEC)
#define MAX_MEMORY "size=75%"

/* All are opened first, because the staging folder may hide them. */
struct sources {
	int root, script, data, init, client;
};

static void sources_close(struct sources *sources)
{
	int *const all[] = { &sources->root, &sources->script, &sources->data, &sources->init,
			     &sources->client };
	FOR_EACH(fd, all)
		close_fd(*fd);
}

/* Beside this program: in the build tree, installed under any prefix, or on a device. */
static int open_init(struct error *error)
{
	static const char *const places[] = { "../daemon/init", "../sbin/rcinit", "rcinit" };
	char own[PATH_MAX] = "", path[PATH_MAX];
	best_effort(readlink("/proc/self/exe", own, sizeof(own) - 1));
	FOR_EACH(place, places) {
		FORMAT(path, "%.*s%s", (int)(basename(own) - own), own, *place);
		int fd = open(path, O_RDONLY | O_CLOEXEC);
		if (fd >= 0)
			return fd;
	}
	int fd = open(SBINDIR "/rcinit", O_RDONLY | O_CLOEXEC);
	return fd < 0 ? fail_errno(error, "cannot find rcinit beside %s, or in " SBINDIR, own) : fd;
}

static int open_source(const char *path, int *fd, struct error *error)
{
	*fd = path ? open(path, O_RDONLY | O_CLOEXEC) : -1;
	return path && *fd < 0 ? fail_errno(error, "cannot open %s", path) : 0;
}

static int open_sources(const struct sandbox *sandbox, struct sources *sources, struct error *error)
{
	sources->init = open_init(error);
	return MIN(sources->init, 0)
		       ?: open_source(sandbox->is_lone_script ? "/" : sandbox->path, &sources->root, error)
		       ?: open_source(sandbox->is_lone_script ? sandbox->path : NULL, &sources->script, error)
		       ?: open_source(sandbox->data, &sources->data, error)
		       ?: open_source("/proc/self/exe", &sources->client, error);
}

static int mount_memory(const struct mirror *mirror, const char *path, unsigned long flags,
			mode_t mode)
{
	char options[32];
	FORMAT(options, "mode=%o,%s", mode, MAX_MEMORY);
	return mirror_make_folder(mirror, path, mode)
		       ?: or_errno(mount("tmpfs", path, "tmpfs", flags, options))
		       ?: or_errno(chown(path, mirror->uid, mirror->gid));
}

static int add_tools(const struct mirror *mirror, const struct sources *sources)
{
	static const char *const aliases[] = { "getprop", "setprop", "start", "stop",
					       "watchprops" };
	int result = mirror_make_folder(mirror, "." TOOLS_FOLDER, 0755)
			     ?: mirror_make_file(mirror, sources->init, "." TOOLS_FOLDER "/rcinit", 0755)
			     ?: mirror_make_file(mirror, sources->client, "." TOOLS_FOLDER "/initctl", 0755);
	FOR_EACH(alias, aliases) {
		char path[64];
		FORMAT(path, "." TOOLS_FOLDER "/%s", *alias);
		result = result ?: mirror_make_link(mirror, "initctl", path);
	}
	return result;
}

static int make_dev(const struct mirror *mirror, const struct sources *sources)
{
	static const char *const nodes[] = { "./dev/null",   "./dev/zero",    "./dev/full",
					     "./dev/random", "./dev/urandom", "./dev/tty" };
	static const char *const links[][2] = {
		{ "/proc/self/fd", "./dev/fd" },       { "/proc/self/fd/0", "./dev/stdin" },
		{ "/proc/self/fd/1", "./dev/stdout" }, { "/proc/self/fd/2", "./dev/stderr" },
		{ "pts/ptmx", "./dev/ptmx" },
	};
	int result = mount_memory(mirror, "./dev", MS_NOSUID, 0755)
			     ?: mirror_make_folder(mirror, "./dev/socket", 0755)
			     ?: mirror_make_folder(mirror, "./dev/pts", 0755)
			     ?: mirror_make_folder(mirror, "./dev/shm", 01777);
	FOR_EACH(node, nodes)
		if (result == 0 && exists(*node + 1))
			result = mirror_make_file(mirror, -1, *node, 0666)
					 ?: or_errno(mount(*node + 1, *node, NULL, MS_BIND, NULL));
	FOR_EACH(link, links)
		result = result ?: mirror_make_link(mirror, (*link)[0], (*link)[1]);
	return result ?: add_tools(mirror, sources);
}

/* A copy that only root may write, whatever the caller's umask made of the original. */
static int add_script(const struct sandbox *sandbox, const struct mirror *mirror, int script)
{
	char path[PATH_MAX];
	FORMAT(path, "./%s", basename(sandbox->path));
	int result = mirror_make_file(mirror, script, path, 0644)
			     ?: mirror_make_folder(mirror, "./run", 0755);
	if (result < 0 || exists("./system"))
		return result;

	/* Scripts written for Android find the shell and the tools where they look for them. */
	return mirror_make_folder(mirror, "./system", 0755)
		       ?: mirror_make_link(mirror, TOOLS_FOLDER, "./system/bin")
		       ?: mirror_make_link(mirror, "/bin/sh", "." TOOLS_FOLDER "/sh");
}

static int add_fixtures(const struct sandbox *sandbox, const struct mirror *mirror,
			const struct sources *sources)
{
	int result = make_dev(mirror, sources) ?: mirror_make_folder(mirror, "./proc", 0555)
					       ?: mirror_make_folder(mirror, "./sys", 0555)
					       ?: mirror_make_folder(mirror, "./tmp", 01777)
					       ?: mirror_make_folder(mirror, "./data", 0771);
	if (result == 0 && sandbox->data)
		result = or_errno(mount(FD_PATH(sources->data), "./data", NULL, MS_BIND, NULL));
	return result == 0 && sandbox->is_lone_script ? add_script(sandbox, mirror, sources->script)
						      : result;
}

int build_root(const struct sandbox *sandbox, struct error *error)
{
	_cleanup_(sources_close) struct sources sources = { -1, -1, -1, -1, -1 };
	int result = open_sources(sandbox, &sources, error);
	if (result < 0)
		return result;

	bool is_for_root = sandbox->ids.kind == MAP_FOR_ROOT;
	struct mirror mirror = { is_for_root ? sandbox->ids.users.first : (uid_t)-1,
				 is_for_root ? sandbox->ids.groups.first : (gid_t)-1,
				 sandbox->is_lone_script ? "../layers" : NULL };
	const char *staging = exists("/dev/shm/.") ? "/dev/shm" : "/tmp";
	if (mount(NULL, "/", NULL, MS_REC | MS_PRIVATE, NULL) < 0)
		return explain_no_namespaces(-errno, error);
	result = or_errno(mount("tmpfs", staging, "tmpfs", MS_NOSUID | MS_NODEV, MAX_MEMORY))
			 ?: or_errno(chdir(staging)) ?: or_errno(mkdir("layers", 0755))
			 ?: mount_memory(&mirror, "root", MS_NODEV, 0755) ?: or_errno(chdir("root"));
	if (result < 0)
		return fail(error, result, "cannot mount memory for the sandbox");

	result = mirror_contents(
		&mirror, sources.root, ".",
		sandbox->is_lone_script ? "dev proc sys run lost+found" : "dev proc sys", error);
	if (result == 0 && (result = add_fixtures(sandbox, &mirror, &sources)) < 0)
		return fail(error, result, "cannot furnish the sandbox");
	return result;
}

static void bring_up_loopback(void)
{
	struct ifreq loopback = { .ifr_name = "lo",
				  .ifr_flags = IFF_UP | IFF_LOOPBACK | IFF_RUNNING };
	_cleanup_close_ int fd = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	ioctl(fd, SIOCSIFFLAGS, &loopback);
}

/* The root came locked from the outer namespace, and pivot_root(2) wants one that is not. */
static int rebind_root(void)
{
	return or_errno(chdir("..")) ?: or_errno(mount("root", "root", NULL, MS_BIND | MS_REC, NULL))
				     ?: or_errno(chdir("root"));
}

int enter_root(const struct sandbox *sandbox, struct error *error)
{
	int result = rebind_root() ?: or_errno(mount("proc", "./proc", "proc", PSEUDO_FLAGS, NULL));
	if (result < 0)
		return fail(error, result, "cannot mount /proc in the sandbox");

	/* The system does without these two where the kernel withholds them. */
	mount("sysfs", "./sys", "sysfs", PSEUDO_FLAGS | MS_RDONLY, NULL);
	mount("devpts", "./dev/pts", "devpts", MS_NOSUID | MS_NOEXEC, "ptmxmode=0666,mode=0620");
	if (!sandbox->shares_network)
		bring_up_loopback();

	if (syscall(SYS_pivot_root, ".", ".") < 0 || umount2(".", MNT_DETACH) < 0 || chdir("/") < 0)
		return fail_errno(error, "cannot enter the sandbox");
	return 0;
}
