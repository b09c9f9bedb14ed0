#include "boot/fatal.h"

#include <linux/reboot.h>
#include <signal.h>
#include <stdarg.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/wait.h>

#include "base/bootconfig.h"
#include "base/host.h"
#include "base/log.h"
#include "base/text.h"
#include "rc/release.h"

#define SYNC_PATIENCE_SECONDS 10
#define CRASH_STACK_SIZE (64 * KiB)

/* Decided beforehand, since a crash may leave the heap unusable. */
static struct {
	pid_t pid;
	char target[64];
	bool panics;
} fatal;

_Noreturn void end_system(int command, const char *target, int status)
{
	if (host_kind() != HOST_SUBREAPER) {
		if (command == LINUX_REBOOT_CMD_RESTART && !is_empty(target))
			command = LINUX_REBOOT_CMD_RESTART2;
		syscall(SYS_reboot, LINUX_REBOOT_MAGIC1, LINUX_REBOOT_MAGIC2, command, target);
	}
	_exit(status);
}

/* In a child, because the disk may be what is wrong, and then sync() never returns. */
static void sync_briefly(void)
{
	pid_t pid = _Fork();
	if (pid <= 0)
		sync();
	if (pid == 0)
		_exit(0);
	for (int i = 0; pid > 0 && i < SYNC_PATIENCE_SECONDS * 100; i++) {
		if (waitpid(pid, NULL, WNOHANG) != 0)
			return;
		sleep_for(10 * MILLISECOND);
	}
}

static const char *choose_target(const char *target)
{
	if (target || fatal.target[0])
		return target ?: fatal.target;
	return has_quirk(QUIRK_PLAIN_LINUX) ? "" : "bootloader";
}

static _Noreturn void end_badly(const char *target, int status, const char *reason)
{
	target = choose_target(target);
	if (on_machine())
		log_last_words("%s; rebooting%s%s", reason, *target ? " to " : "", target);
	else
		log_last_words("%s; ending", reason);

	if (on_machine())
		sync_briefly();
	if (on_machine() && fatal.panics)
		write_value("/proc/sysrq-trigger", "c");
	end_system(LINUX_REBOOT_CMD_RESTART, target, status);
}

_Noreturn void die_to(const char *target, int status, const char *format, ...)
{
	char reason[700];
	va_list arguments;
	va_start(arguments, format);
	vsnprintf(reason, sizeof(reason), format, arguments);
	va_end(arguments);
	end_badly(target, status, reason);
}

static void on_crash(int signal, siginfo_t *info, void *context)
{
	(void)context;
	if (getpid() != fatal.pid) {
		/* A worker: the handler is reset by now, so this ends it as the fault would have.
		 */
		raise(signal);
		return;
	}
	char reason[96];
	FORMAT(reason, "crashed with SIG%s (code %d, address %p)", sigabbrev_np(signal),
	       info->si_code, info->si_code > 0 ? info->si_addr : NULL);
	end_badly(NULL, 128 + signal, reason);
}

static void catch_crashes(void)
{
	static const int faults[] = { SIGABRT, SIGBUS, SIGFPE, SIGILL, SIGSEGV, SIGSYS, SIGTRAP };
	/* The ordinary stack may be what ran out. */
	void *stack = mmap(NULL, CRASH_STACK_SIZE, PROT_READ | PROT_WRITE,
			   MAP_PRIVATE | MAP_ANONYMOUS | MAP_STACK, -1, 0);
	if (stack != MAP_FAILED)
		sigaltstack(&(stack_t){ .ss_sp = stack, .ss_size = CRASH_STACK_SIZE }, NULL);

	struct sigaction action = { .sa_sigaction = on_crash,
				    .sa_flags = SA_SIGINFO | SA_ONSTACK | SA_RESETHAND };
	FOR_EACH(signal, faults)
		sigaction(*signal, &action, NULL);
}

void fatal_init(void)
{
	fatal.pid = getpid();
	boot_config("init_fatal_reboot_target", fatal.target, sizeof(fatal.target));
	fatal.panics = boot_config_is("init_fatal_panic", "true");
#ifndef WITH_SANITIZERS /* Its own report says more. */
	catch_crashes();
#else
	(void)catch_crashes;
#endif
}
