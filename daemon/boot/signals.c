#include "boot/signals.h"

#include <sys/signalfd.h>

#include "base/children.h"
#include "base/host.h"
#include "base/log.h"
#include "base/loop.h"
#include "boot/shutdown.h"

/* On a machine these are what busybox's reboot, poweroff and halt send, and Ctrl-Alt-Del. */
static const struct meaning {
	int signal;
	char on_machine[20];
} meanings[] = {
	{ SIGTERM, "reboot" },   { SIGINT, "reboot,ctrl-alt-del" }, { SIGUSR2, "shutdown" },
	{ SIGUSR1, "shutdown" }, { SIGPWR, "shutdown,power" },
};

static struct watch watch;
/* Children may have ended while a re-exec had no program to hear of it. */
static bool has_children_to_reap = true;

static void on_signal(struct watch *ready)
{
	struct signalfd_siginfo infos[4];
	ssize_t got = read(watch_fd(ready), infos, sizeof(infos));
	for (const struct signalfd_siginfo *info = infos; got > 0; info++, got -= sizeof(*info)) {
		has_children_to_reap |= info->ssi_signo == SIGCHLD;
		FOR_EACH(meaning, meanings) {
			if (meaning->signal != (int)info->ssi_signo)
				continue;
			struct cause cause = info->ssi_code != SI_KERNEL
						     ? by_client(info->ssi_pid, info->ssi_uid)
						     : by_init(strsignal(meaning->signal));
			request_shutdown(on_machine() ? meaning->on_machine : CONTAINER_SHUTDOWN,
					 cause, NULL);
		}
	}
}

bool signals_turn(void)
{
	if (!has_children_to_reap)
		return false;
	has_children_to_reap = children_reap();
	return true;
}

int signals_start(void)
{
	/* An ignored signal would stay ignored in every service. */
	struct sigaction action;
	for (int number = 1; number < NSIG; number++)
		if (sigaction(number, NULL, &action) == 0 && action.sa_handler == SIG_IGN)
			signal(number, SIG_DFL);

	sigset_t wanted;
	sigemptyset(&wanted);
	FOR_EACH(meaning, meanings)
		sigaddset(&wanted, meaning->signal);
	static const int harmless[] = { SIGCHLD, SIGHUP, SIGPIPE, SIGXFSZ, SIGTTOU };
	FOR_EACH(number, harmless)
		sigaddset(&wanted, *number);
	sigprocmask(SIG_SETMASK, &wanted, NULL);

	_cleanup_close_ int fd = signalfd(-1, &wanted, SFD_CLOEXEC | SFD_NONBLOCK);
	int result = fd < 0 ? -errno : watch_start(&watch, fd, EV_READ, on_signal);
	if (result == 0)
		TAKE_FD(fd);
	return result;
}
