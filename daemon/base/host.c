#include "base/host.h"

#include <sys/reboot.h>

#include "base/buffer.h"
#include "base/files.h"
#include "base/log.h"
#include "base/text.h"

static enum host_kind kind = HOST_SUBREAPER;

void host_detect(void)
{
	if (getpid() != 1)
		return;
	/* This needs no /proc, and works only in the kernel's own PID namespace: see reboot(2).
	 * It also makes Ctrl-Alt-Del a SIGINT, which a machine's init wants anyway. */
	kind = reboot(RB_DISABLE_CAD) == 0 ? HOST_MACHINE : HOST_CONTAINER;
}

enum host_kind host_kind(void)
{
	return kind;
}

static bool maps_a_single_id(void)
{
	char map[128];
	if (read_value("/proc/self/uid_map", map, sizeof(map)) < 0)
		return false;
	return !strchr(map, '\n') && ends_with(map, " 1");
}

bool host_has_identities(void)
{
	static int known = -1;
	if (known < 0) {
		known = geteuid() == 0 && !maps_a_single_id();
		if (!known)
			log_notice(
				"only one user id is available: changes of user, group and owner "
				"are skipped");
	}
	return known;
}

bool is_privileged(uid_t uid)
{
	return uid == 0 || (kind == HOST_SUBREAPER && uid == geteuid());
}

void host_skip(const char *what, int code)
{
	static struct strings said;
	if (strings_contain(&said, what))
		return;
	strings_add(&said, what);
	log_at(on_machine() ? LOG_WARNING : LOG_INFO, "going on without %s: %s", what,
	       strerror(-code));
}

const char *runtime_folder(void)
{
	const char *folder = getenv("RCINIT_DIR");
	return is_empty(folder) ? "/dev" : folder;
}
