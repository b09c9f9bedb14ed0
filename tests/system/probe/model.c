/* Random requests, exits, reloads and re-execs, with init's word checked against a model and /proc.
 */
#include "probe.h"

#include <cutils/properties.h>
#include <fcntl.h>
#include <signal.h>
#include <stdarg.h>
#include <sys/file.h>

#define SERVICES 6
#define SCRIPT "/system/etc/init/model.rc"
#define PATIENCE (60 * SECOND)

/* Even ones are oneshot, and every third has a grace period. */
static struct service {
	enum {
		DOWN,
		UP,
		CRASHED
	} state; /* CRASHED is restarting, or running again by now. */
	bool is_disabled;
	int version;
} model[SERVICES];

static unsigned seed;

static int below(int limit)
{
	return rand_r(&seed) % limit;
}

/* alone NAME: the services' program. It leaves /tmp/twins if another of its name lives. */
int probe_alone(char **argv)
{
	char path[64];
	snprintf(path, sizeof(path), "/tmp/lock.%s", argv[0]);
	if (flock(open(path, O_RDONLY | O_CREAT | O_CLOEXEC, 0600), LOCK_EX | LOCK_NB) < 0)
		creat("/tmp/twins", 0600);
	return pause();
}

static _printf_(1, 2) void run(const char *format, ...)
{
	char command[128];
	va_list arguments;
	va_start(arguments, format);
	vsnprintf(command, sizeof(command), format, arguments);
	va_end(arguments);
	if (system(command) != 0)
		errx(1, "failed: %s", command);
}

static void write_script(void)
{
	_cleanup_fclose_ FILE *script = fopen(SCRIPT, "we");
	REQUIRE(script);
	for (int i = 0; i < SERVICES; i++)
		fprintf(script, "service s%d /bin/probe alone s%d %d\n%s%s", i, i, model[i].version,
			i % 2 == 0 ? " oneshot\n" : "", i % 3 == 0 ? " gentle_kill\n" : "");
}

static const char *property_of(const char *prefix, int service, char value[PROPERTY_VALUE_MAX])
{
	char name[64];
	snprintf(name, sizeof(name), "%s.s%d", prefix, service);
	property_get(name, value, "stopped");
	return value;
}

/* The processes whose command line names the service, and how many zombies init has. */
static int count_processes(int service, pid_t *pid, int *zombies)
{
	int count = 0;
	_cleanup_closedir_ DIR *proc = opendir("/proc");
	REQUIRE(proc);
	for (struct dirent *entry; (entry = readdir(proc));) {
		char path[300], text[512] = "", wanted[32];
		snprintf(path, sizeof(path), "/proc/%s/cmdline", entry->d_name);
		_cleanup_close_ int fd = open(path, O_RDONLY | O_CLOEXEC);
		int length = snprintf(wanted, sizeof(wanted), "alone%cs%d", 0, service);
		if (read(fd, text, sizeof(text) - 1) > 0 &&
		    memmem(text, sizeof(text), wanted, length + 1)) {
			*pid = number(entry->d_name);
			count++;
		}
		snprintf(path, sizeof(path), "/proc/%s/stat", entry->d_name);
		_cleanup_close_ int status = open(path, O_RDONLY | O_CLOEXEC);
		*zombies += read(status, text, sizeof(text) - 1) > 0 && strstr(text, ") Z 1 ");
	}
	return count;
}

/* Returns its pid, 0 if it has no process, or -1 while init, the model and /proc disagree. */
static pid_t observe(int i)
{
	char state[PROPERTY_VALUE_MAX], claimed[PROPERTY_VALUE_MAX];
	pid_t pid = 0;
	int zombies = 0, count = count_processes(i, &pid, &zombies);
	property_of("init.svc", i, state);
	property_of("init.svc_debug_pid", i, claimed);
	if (zombies > 0)
		return -1;
	if (strcmp(state, "running") == 0)
		return model[i].state != DOWN && count == 1 && number(claimed) == pid ? pid : -1;
	const char *expected = model[i].state == CRASHED ? "restarting" : "stopped";
	return model[i].state != UP && count == 0 && strcmp(state, expected) == 0 ? 0 : -1;
}

static pid_t await_agreement(int i)
{
	char state[PROPERTY_VALUE_MAX];
	for (nsec_t deadline = now() + PATIENCE; now() < deadline; sleep_for(MILLISECOND)) {
		pid_t pid = observe(i);
		if (pid >= 0)
			return pid;
	}
	errx(1, "s%d is %s, but the model has %d", i, property_of("init.svc", i, state),
	     model[i].state);
}

static void control(const char *verb, int i)
{
	char name[8];
	snprintf(name, sizeof(name), "s%d", i);
	REQUIRE(property_set(verb, name) == 0);
	model[i].is_disabled = strcmp(verb, "ctl.stop") == 0;
	model[i].state = model[i].is_disabled ? DOWN : UP;
}

/* Waits until init has seen it: to a request that comes before that, the service still runs. */
static void crash(int i)
{
	pid_t pid = await_agreement(i);
	if (pid == 0)
		return;
	kill(pid, below(2) ? SIGKILL : SIGTERM);
	model[i].state = i % 2 == 0 ? DOWN : CRASHED;
	model[i].is_disabled = i % 2 == 0;
	while (await_agreement(i) == pid)
		continue;
}

static void on_class(bool starts)
{
	run("initctl do class_%s default", starts ? "start" : "reset");
	FOR_EACH(service, model)
		service->state = !starts ? DOWN : service->is_disabled ? service->state : UP;
}

static void step(void)
{
	static const char *const verbs[] = { "ctl.start", "ctl.stop", "ctl.restart" };
	int i = below(SERVICES), choice = below(20);
	if (choice < 12) {
		control(verbs[choice % 3], i);
	} else if (choice < 16) {
		crash(i);
	} else if (choice < 18) {
		on_class(choice == 16);
	} else if (choice == 18) {
		model[i].version++;
		write_script();
		run("initctl reload >/dev/null");
	} else {
		run("initctl reexec");
	}
}

/* model SEED STEPS. Most steps follow the last at once, and so meet services in mid-change. */
int probe_model(char **argv)
{
	seed = number(argv[0]);
	write_script();
	run("initctl reload >/dev/null");
	for (long left = number(argv[1]); left > 0; left--) {
		step();
		for (int i = 0; i < SERVICES && left % 8 == 1; i++)
			await_agreement(i);
		REQUIRE(access("/tmp/twins", F_OK) < 0);
	}
	return 0;
}
