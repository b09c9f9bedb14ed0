#include "services/cgroup.h"

#include "base/log.h"
#include "base/root.h"
#include "base/text.h"
#include "services/hierarchies.h"
#include "services/supervisor.h"

#define MAX_SUBGROUP_DEPTH 32
#define MAX_KILL_ROUNDS 16
#define INIT_GROUP "../init"

static struct {
	int folder;
	uint32_t last_number;
	bool may_have_twins;
} groups = { .folder = -1 };

/* A group whose run is over, and that still has processes. */
struct lingering {
	struct watch events;
	char name[];
};

static struct log_limit complaints;

static int open_in(const char *group, const char *file, int flags)
{
	char path[2 * NAME_MAX];
	int result = FORMAT(path, "%s/%s", group, file);
	return result < 0 ? result : or_errno(openat(groups.folder, path, flags | O_CLOEXEC));
}

static int write_in(const char *group, const char *file, const char *value)
{
	_cleanup_close_ int fd = open_in(group, file, O_WRONLY);
	return fd < 0 ? fd : write_all(fd, value, strlen(value));
}

static int read_members(const char *group, struct buffer *members)
{
	_cleanup_close_ int fd = open_in(group, "cgroup.procs", O_RDONLY);
	return fd < 0 ? fd : read_all(fd, MAX_CONFIG_FILE, members);
}

/* Below the kernel's root, a group that passes controllers down may hold no process itself. */
static void move_init_aside(void)
{
	_cleanup_(buffer_free) struct buffer members = {};
	mkdirat(groups.folder, INIT_GROUP, 0755);
	read_members("..", &members);
	struct lines lines = { .rest = members.data };
	for (const char *pid; (pid = next_line(&lines));)
		write_in(INIT_GROUP, "cgroup.procs", pid);
}

int cgroup_activate(const char *controller, int depth)
{
	char request[64];
	if (depth < 1)
		return 0;
	int result = MIN(FORMAT(request, "+%s", controller), 0)
			     ?: write_in("..", "cgroup.subtree_control", request);
	if (result == -EBUSY) {
		move_init_aside();
		result = write_in("..", "cgroup.subtree_control", request);
	}
	return result < 0 || depth < 2 ? result : write_in(".", "cgroup.subtree_control", request);
}

int cgroup_folder(void)
{
	return groups.folder;
}

void cgroup_name(const struct service *service, char name[MAX_CGROUP_NAME])
{
	format_into(name, MAX_CGROUP_NAME, "%s.%u",
		    service->spec->is_anonymous ? "exec" : service_name(service), service->cgroup);
}

int cgroup_create(struct service *service, struct error *error)
{
	char name[MAX_CGROUP_NAME];
	if (groups.folder < 0)
		return 0;
	int result;
	do {
		service->cgroup = ++groups.last_number ?: ++groups.last_number;
		cgroup_name(service, name);
		result = or_errno(mkdirat(groups.folder, name, 0755));
	} while (result == -EEXIST);
	if (result == 0)
		return 0;

	service->cgroup = 0;
	if (is_shortage(result))
		return fail(error, result, "cannot make its control group");
	log_limited(&complaints, LOG_WARNING, "service %s will have no control group: %s",
		    service_name(service), strerror(-result));
	return 0;
}

int cgroup_open(const struct service *service, const char *file, int flags)
{
	char name[MAX_CGROUP_NAME];
	cgroup_name(service, name);
	return open_in(name, file, flags);
}

int cgroup_set(const struct service *service, const char *file, const char *value)
{
	char name[MAX_CGROUP_NAME];
	cgroup_name(service, name);
	return write_in(name, file, value);
}

static int find_twin(const char *name, char path[PATH_MAX])
{
	const char *root = v1_mount_point("memory", "/dev/memcg");
	return root ? MIN(format_into(path, PATH_MAX, "%s/apps/%s", root, name), 0) : -ENODEV;
}

int cgroup_create_v1_twin(const struct service *service, char path[PATH_MAX])
{
	char name[MAX_CGROUP_NAME];
	cgroup_name(service, name);
	int result = find_twin(name, path) ?: make_folders(path, 0755);
	groups.may_have_twins |= result == 0;
	return result;
}

static void signal_members(char *members, int signal, pid_t spared_group)
{
	struct lines lines = { .rest = members };
	int64_t pid;
	for (const char *line; (line = next_line(&lines));) {
		if (parse_integer(line, 2, INT_MAX, &pid) < 0 || getpgid(pid) == spared_group)
			continue;
		kill(pid, signal);
		kill(pid, SIGCONT);
	}
}

static void kill_members(const char *group)
{
	if (write_in(group, "cgroup.kill", "1") == 0)
		return;
	/* Before Linux 5.14: one by one, until a round finds nobody who was forked meanwhile. */
	_cleanup_free_ char *previous = NULL;
	for (int round = 0; round < MAX_KILL_ROUNDS; round++) {
		_cleanup_(buffer_free) struct buffer members = {};
		if (read_members(group, &members) < 0 ||
		    streq(buffer_text(&members), previous ?: ""))
			return;
		free(previous);
		previous = strdup(buffer_text(&members));
		signal_members(members.data, SIGKILL, 0);
	}
}

void cgroup_signal(const struct service *service, int signal)
{
	char name[MAX_CGROUP_NAME];
	_cleanup_(buffer_free) struct buffer members = {};
	if (!service->cgroup)
		return;
	cgroup_name(service, name);
	if (signal == SIGKILL)
		kill_members(name);
	else if (read_members(name, &members) == 0)
		signal_members(members.data, signal, service->child.pid);
}

/* A service may have made groups of its own inside. */
static void remove_subgroups(int parent, const char *name, unsigned depth)
{
	_cleanup_closedir_ DIR *folder = open_folder_at(parent, name);
	if (!folder || depth == MAX_SUBGROUP_DEPTH)
		return;
	FOR_EACH_ENTRY(entry, folder) {
		if (entry_type(folder, entry) != DT_DIR)
			continue;
		remove_subgroups(dirfd(folder), entry->d_name, depth + 1);
		unlinkat(dirfd(folder), entry->d_name, AT_REMOVEDIR);
	}
}

static int remove_group(const char *name)
{
	char twin[PATH_MAX];
	int result = or_errno(unlinkat(groups.folder, name, AT_REMOVEDIR));
	if (result == 0 && groups.may_have_twins && find_twin(name, twin) == 0)
		rmdir(twin);
	return result == -ENOENT ? 0 : result;
}

static void leave_behind(const char *name, int code)
{
	log_limited(&complaints, LOG_WARNING, "cannot remove the control group %s: %s", name,
		    strerror(-code));
}

static void on_events(struct watch *watch)
{
	struct lingering *group = container_of(watch, struct lingering, events);
	char events[128] = "";
	if (pread(watch_fd(watch), events, sizeof(events) - 1, 0) > 0 &&
	    strstr(events, "populated 1"))
		return;
	watch_close(watch);
	remove_subgroups(groups.folder, group->name, 0);
	int result = remove_group(group->name);
	if (result < 0)
		leave_behind(group->name, result);
	free(group);
}

/* The file always counts as readable, so edges tell of its changes. The first comes at once. */
static void remove_when_empty(const char *name)
{
	_cleanup_free_ struct lingering *group = calloc(1, sizeof(*group) + strlen(name) + 1);
	_cleanup_close_ int fd = group ? open_in(name, "cgroup.events", O_RDONLY) : -ENOMEM;
	int result = fd < 0 ? fd : watch_start(&group->events, fd, EV_READ | EV_ET, on_events);
	if (result < 0) {
		leave_behind(name, result);
		return;
	}
	memcpy(group->name, name, strlen(name) + 1);
	TAKE_FD(fd);
	TAKE_PTR(group);
}

void cgroup_end(struct service *service, bool kills)
{
	char name[MAX_CGROUP_NAME];
	if (!service->cgroup)
		return;
	cgroup_name(service, name);
	service->cgroup = 0;
	if (remove_group(name) == 0)
		return;
	if (kills)
		kill_members(name);
	remove_when_empty(name);
}

static bool is_in_use(const char *group, const char *dot, uint32_t number)
{
	char name[NAME_MAX + 1];
	FORMAT(name, "%.*s", (int)(dot - group), group);
	const struct service *named = find_service(name, NULL);
	if (named && named->cgroup == number)
		return true;
	if (streq(name, "exec"))
		FOR_EACH_SERVICE(service)
			if (service->cgroup == number)
				return true;
	return false;
}

void cgroup_use_folder(int folder)
{
	groups.folder = folder;
	_cleanup_closedir_ DIR *stream = open_folder_at(folder, ".");
	if (!stream)
		return;
	FOR_EACH_ENTRY(entry, stream) {
		int64_t number;
		const char *dot = strrchr(entry->d_name, '.');
		if (!dot || parse_integer(dot + 1, 1, UINT32_MAX, &number) < 0)
			continue;
		groups.last_number = MAX(groups.last_number, number);
		groups.may_have_twins = true;
		if (!is_in_use(entry->d_name, dot, number))
			remove_when_empty(entry->d_name);
	}
}
