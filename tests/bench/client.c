/*
 * What is timed from outside an init. Each prints one number, in nanoseconds.
 *	client boot PROGRAM ARG...	becomes it, as PID 1 of new namespaces; the time goes to
 * /run/began client set PREFIX NAMES COUNT	the mean time of one acknowledged set client read
 *PREFIX NAMES COUNT	the mean time of one read through the library client subcontext INIT COUNT
 *the mean time of one command's round trip
 */
#include <err.h>
#include <fcntl.h>
#include <sched.h>
#include <sys/mount.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/system_properties.h>
#include <sys/wait.h>

#include "base/clock.h"
#include "props/wire.h"

#define MAX_NAMES 10000

static char names[MAX_NAMES][40];

static long number(const char *word)
{
	return strtol(word, NULL, 10);
}

static int boot(char **argv)
{
	if (unshare(CLONE_NEWPID | CLONE_NEWNS) < 0)
		err(1, "unshare");
	pid_t pid = fork();
	if (pid > 0) {
		dprintf(STDOUT_FILENO, "%d\n", pid);
		return wait(NULL) < 0;
	}

	int began = open("/run/began", O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0644);
	if (prctl(PR_SET_PDEATHSIG, SIGKILL) < 0 || mount("proc", "/proc", "proc", 0, NULL) < 0 ||
	    dup2(STDERR_FILENO, STDOUT_FILENO) < 0)
		err(1, "cannot prepare PID 1");
	setsid();
	dprintf(began, "%lld\n", (long long)now());
	execv(argv[0], argv);
	err(1, "%s", argv[0]);
}

static void set_once(long round, const char *name)
{
	char value[24];
	snprintf(value, sizeof(value), "%ld.%d", round, getpid() % 1000);
	if (wire_set("/dev", 2, name, value) != WIRE_SUCCESS)
		errx(1, "cannot set %s", name);
}

static void read_once(long round, const char *name)
{
	char value[PROP_VALUE_MAX];
	if (__system_property_get(name, value) == 0)
		errx(1, "%s is not set in round %ld", name, round);
}

static int time_in_turn(void (*once)(long round, const char *name), char **argv)
{
	long name_count = MIN(number(argv[1]), MAX_NAMES), count = number(argv[2]);
	for (long i = 0; i < name_count; i++)
		snprintf(names[i], sizeof(names[i]), "%s%04ld", argv[0], i);
	nsec_t began = now();
	for (long i = 0; i < count; i++)
		once(i, names[i % name_count]);
	return printf("%.1f\n", (double)(now() - began) / count) < 0;
}

static int time_subcontext(char **argv)
{
	/* SubcontextCommand { execute_command { args: "write", "/dev/null", "1" } } */
	static const char request[] = "\x0a\x15\x0a\x05write\x0a\x09/dev/null\x0a\x01\x31";
	int ends[2];
	char fd[16], reply[64];
	if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) < 0)
		err(1, "socketpair");
	if (fork() == 0) {
		snprintf(fd, sizeof(fd), "%d", dup(ends[1]));
		return execl(argv[0], "init", "subcontext", "u:r:vendor_init:s0", fd, NULL);
	}
	close(ends[1]);

	nsec_t began = 0;
	for (long i = -1; i < number(argv[1]); i++) {
		if (write(ends[0], request, sizeof(request) - 1) < 0 ||
		    read(ends[0], reply, sizeof(reply)) != 2)
			errx(1, "the subcontext did not report success");
		began = began ?: now();
	}
	return printf("%.1f\n", (double)(now() - began) / number(argv[1])) < 0;
}

int main(int argc, char **argv)
{
	if (argc > 2 && strcmp(argv[1], "boot") == 0)
		return boot(argv + 2);
	if (argc == 4)
		return time_subcontext(argv + 2);
	if (argc != 5)
		errx(2, "see the top of tests/bench/client.c");
	return time_in_turn(strcmp(argv[1], "set") == 0 ? set_once : read_once, argv + 2);
}
