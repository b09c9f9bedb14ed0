#include "ctl/sandbox/id_map.h"

#include "base/children.h"
#include "base/root.h"
#include "base/text.h"

/* Ten of Android's users, at the top of the ids that systemd leaves to containers. */
#define RANGE_FOR_ROOT ((struct id_range){ 1878000000, 1000000 })

/* Root in a container has only some ids. It takes those that are nobody's root. */
static bool find_range_for_root(const char *map_file, struct id_range *range)
{
	_cleanup_(buffer_free) struct buffer text = {};
	*range = (struct id_range){};
	read_file(map_file, MAX_CONFIG_FILE, &text);
	struct lines lines = { .rest = text.data };
	for (char *line; (line = next_line(&lines));) {
		uint64_t inside = strtoul(line, &line, 10), outside = strtoul(line, &line, 10);
		uint64_t end = inside + strtoul(line, &line, 10),
			 first = inside + (inside == 0 || outside == 0);
		if (first <= RANGE_FOR_ROOT.first &&
		    end >= RANGE_FOR_ROOT.first + RANGE_FOR_ROOT.count) {
			*range = RANGE_FOR_ROOT;
			break;
		}
		if (end > first && end - first > range->count)
			*range = (struct id_range){ first, end - first };
	}
	return range->count > 0;
}

static bool is_callers_name(const char *name)
{
	_cleanup_(buffer_free) struct buffer text = {};
	read_file("/etc/passwd", MAX_CONFIG_FILE, &text);
	struct lines lines = { .rest = text.data };
	for (char *line; (line = next_line(&lines));) {
		if (!streq(strsep(&line, ":"), name))
			continue;
		strsep(&line, ":");
		return line && strtoul(line, NULL, 10) == geteuid();
	}
	uint64_t number;
	return parse_unsigned(name, UINT32_MAX, &number) == 0 ? number == geteuid()
							      : streq(name, getenv("USER") ?: "");
}

static bool find_subordinate_range(const char *file, struct id_range *range)
{
	_cleanup_(buffer_free) struct buffer text = {};
	read_file(file, MAX_CONFIG_FILE, &text);
	struct lines lines = { .rest = text.data };
	for (char *line; (line = next_line(&lines));) {
		const char *name = strsep(&line, ":"), *first = strsep(&line, ":");
		if (!line || !is_callers_name(name))
			continue;
		*range = (struct id_range){ strtoul(first, NULL, 10), strtoul(line, NULL, 10) };
		return range->count > 0;
	}
	return false;
}

static bool is_root_of_the_host(void)
{
	struct stat sysctl;
	return stat("/proc/sys/kernel", &sysctl) < 0 || sysctl.st_uid == geteuid();
}

int choose_id_map(struct id_map *map, struct error *error)
{
	map->kind = MAP_SINGLE;
	if (geteuid() == 0 && find_range_for_root("/proc/self/uid_map", &map->users) &&
	    find_range_for_root("/proc/self/gid_map", &map->groups))
		map->kind = MAP_FOR_ROOT;
	else if (is_root_of_the_host())
		return refuse(error, -EPERM,
			      "this is the host's root, and has no other ids to map to");
	else if ((exists("/usr/bin/newuidmap") || exists("/bin/newuidmap")) &&
		 find_subordinate_range("/etc/subuid", &map->users) &&
		 find_subordinate_range("/etc/subgid", &map->groups))
		map->kind = MAP_SUBORDINATE;
	return 0;
}

static int write_proc(pid_t pid, const char *file, const char *text, struct error *error)
{
	char path[64];
	FORMAT(path, "/proc/%d/%s", pid, file);
	int result = write_value(path, text);
	return result < 0 ? explain_no_namespaces(result, error) : 0;
}

static int write_map(pid_t pid, const char *file, struct id_range range, struct error *error)
{
	char line[64];
	FORMAT(line, "0 %u %u", range.first, range.count);
	return write_proc(pid, file, line, error);
}

static int run_mapper(char *program, pid_t pid, id_t own, struct id_range range,
		      struct error *error)
{
	char words[4][16];
	FORMAT(words[0], "%d", pid);
	FORMAT(words[1], "%u", own);
	FORMAT(words[2], "%u", range.first);
	FORMAT(words[3], "%u", range.count);
	char *argv[] = { program, words[0], "0", words[1], "1", "1", words[2], words[3], NULL };
	return run_program(argv, error) == 0 ? 0 : -EPERM;
}

int apply_id_map(const struct id_map *map, pid_t pid, struct error *error)
{
	if (map->kind == MAP_FOR_ROOT)
		return write_map(pid, "uid_map", map->users, error)
			       ?: write_map(pid, "gid_map", map->groups, error);
	if (map->kind == MAP_SUBORDINATE &&
	    run_mapper("newuidmap", pid, geteuid(), map->users, error) == 0)
		return run_mapper("newgidmap", pid, getegid(), map->groups, error);

	return write_proc(pid, "setgroups", "deny", error)
		       ?: write_map(pid, "uid_map", (struct id_range){ geteuid(), 1 }, error)
		       ?: write_map(pid, "gid_map", (struct id_range){ getegid(), 1 }, error);
}

int explain_no_namespaces(int code, struct error *error)
{
	return refuse(error, code,
		      "cannot use a user namespace: %s\n"
		      "To switch them on, run whichever of these this system has:\n"
		      "  sudo sysctl user.max_user_namespaces=10000\n"
		      "  sudo sysctl kernel.unprivileged_userns_clone=1\n"
		      "  sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0\n"
		      "In Docker, start the container with --privileged.",
		      strerror(-code));
}
