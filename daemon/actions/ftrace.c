#include "actions/ftrace.h"

#include <fcntl.h>
#include <sys/mount.h>

#include "base/bootconfig.h"
#include "base/host.h"
#include "base/log.h"
#include "base/text.h"

#define TRACEFS "/sys/kernel/tracing"

static int marker = -1;

static int open_marker(void)
{
	return or_errno(open(TRACEFS "/trace_marker", O_WRONLY | O_CLOEXEC | O_NONBLOCK));
}

void ftrace_start(void)
{
	if (!boot_config_is("init_trace", "1"))
		return;
	marker = open_marker();
	/* The mount goes again, since a script that wants it expects to make it. */
	if (marker == -ENOENT && on_machine() &&
	    mount("tracefs", TRACEFS, "tracefs", 0, NULL) == 0) {
		marker = open_marker();
		umount2(TRACEFS, MNT_DETACH);
	}
	if (marker < 0)
		host_skip("ftrace markers", marker);
}

/* PHASE|PID|KIND NAME, and |COOKIE for those that overlap. A `|` in the name would end it. */
static void mark(char phase, const char *kind, const char *name, const char *cookie)
{
	char text[256], line[sizeof(text) + 64];
	escape_into(text, sizeof(text), name, strlen(name));
	for (char *bar = text; (bar = strchr(bar, '|'));)
		*bar = '!';
	FORMAT(line, "%c|%d|%s%s%s", phase, getpid(), kind, text, cookie);
	best_effort(write(marker, line, strlen(line)));
}

void ftrace_begin_action(const struct action *action)
{
	if (marker >= 0)
		mark('B', "on ", ACTION_TEXT(action), "");
}

void ftrace_begin_command(const struct statement *command)
{
	if (marker >= 0)
		mark('B', "", STATEMENT_TEXT(command), "");
}

void ftrace_end(void)
{
	if (marker >= 0)
		mark('E', "", "", "");
}

static void mark_service(char phase, const char *name, unsigned start)
{
	char cookie[16];
	if (marker >= 0 && FORMAT(cookie, "|%u", start) >= 0)
		mark(phase, "service ", name, cookie);
}

void ftrace_begin_service(const char *name, unsigned start)
{
	mark_service('S', name, start);
}

void ftrace_end_service(const char *name, unsigned start)
{
	mark_service('F', name, start);
}
