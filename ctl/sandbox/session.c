/* run_session(). This process shares the sandbox's files and network, but is not among its pids. */
#include "ctl/sandbox/sandbox.h"

#include <linux/capability.h>
#include <sys/prctl.h>
#include <sys/signalfd.h>

#include "base/children.h"
#include "base/files.h"
#include "base/text.h"
#include "boot/environment.h"
#include "ctl/link.h"
#include "ctl/print.h"
#include "ctl/processes.h"
#include "ctl/sandbox/terminal.h"
#include "props/wire.h"

#define BOOT_PATIENCE (10 * SECOND)
#define SETTLE_PATIENCE (3 * SECOND)
#define EXIT_NOT_RUN 127

struct session {
	const struct sandbox *sandbox;
	int signals;
	pid_t init, command; /* 0 once they have ended */
	int init_status, command_status;
	int interruption;
	int terminal;
};

static void add(struct strings *strings, const char *first, const char *second)
{
	must(strings_take(strings, format_new("%s%s", first, second)));
}

/* Of the caller's variables only those about the terminal and the language pass. */
static void set_environment(const struct sandbox *sandbox, const char *path)
{
	static const char *const passed[] = { "TERM=", "COLORTERM=", "NO_COLOR=", "LANG=" };
	char **callers = environ;
	environ = NULL;
	for (char **variable = callers; *variable; variable++)
		FOR_EACH(prefix, passed)
			if (after_prefix(*variable, *prefix))
				must(putenv(*variable));
	must(setenv("PATH", path, true));
	for (size_t i = 0; i < sandbox->variables.count; i++)
		must(putenv(sandbox->variables.items[i]));
}

static void unblock_signals(void)
{
	sigset_t none;
	sigemptyset(&none);
	sigprocmask(SIG_SETMASK, &none, NULL);
}

static _Noreturn void become_init(const struct sandbox *sandbox)
{
	struct error error;
	prctl(PR_SET_PDEATHSIG, SIGKILL);
	if (enter_root(sandbox, &error) < 0)
		_exit(complain(OUTCOME_FAILED, "%s", error.text));

	struct strings argv = {};
	add(&argv, "init", "");
	add(&argv, sandbox->is_verbose ? "--stdout" : "--quiet", "");
	if (sandbox->is_lone_script) {
		add(&argv, "--rc", "");
		add(&argv, "/", basename(sandbox->path));
	}
	for (size_t i = 0; i < sandbox->properties.count; i++) {
		add(&argv, "--prop", "");
		add(&argv, sandbox->properties.items[i], "");
	}

	/* Without this capability init exits with a status, which says more than a reboot's signal.
	 */
	prctl(PR_CAPBSET_DROP, CAP_SYS_BOOT);
	setsid();
	dup2(open("/dev/null", O_RDONLY | O_CLOEXEC), STDIN_FILENO);
	dup2(STDERR_FILENO, STDOUT_FILENO);
	set_environment(sandbox, TOOLS_FOLDER);
	execv(TOOLS_FOLDER "/rcinit", argv.items);
	_exit(complain(
		OUTCOME_FAILED, "cannot execute rcinit in the sandbox: %s%s", strerror(errno),
		errno == ENOENT ? "; it is not static, and the root lacks its libraries" : ""));
}

/* Returns once the child has executed init, which closes the pipe. */
static int start_init(struct session *session)
{
	int entered[2];
	if (pipe2(entered, O_CLOEXEC) < 0 || (session->init = fork()) < 0)
		return complain(OUTCOME_FAILED, "cannot start init: %s", strerror(errno));
	if (session->init == 0)
		become_init(session->sandbox);
	close(entered[1]);
	best_effort(read(entered[0], &(char){ 0 }, 1));
	close(entered[0]);
	best_effort(chdir("/"));
	return 0;
}

/* Reaps, and passes on or notes the signals that have come. */
static void attend(struct session *session)
{
	struct signalfd_siginfo info;
	while (read(session->signals, &info, sizeof(info)) == sizeof(info)) {
		if (info.ssi_signo == SIGWINCH)
			terminal_copy_size(session->terminal);
		if (info.ssi_signo == SIGWINCH || info.ssi_signo == SIGCHLD)
			continue;
		/* A second one is from somebody who will wait no longer. */
		if (session->interruption && session->init > 0 && info.ssi_signo == SIGINT &&
		    session->command == 0)
			kill(session->init, SIGKILL);
		session->interruption = info.ssi_signo;
		if (session->command > 0)
			kill(-session->command, info.ssi_signo);
		if (session->init > 0 && info.ssi_signo != SIGINT)
			kill(session->init, SIGTERM);
	}

	int status;
	for (pid_t pid; (pid = waitpid(-1, &status, WNOHANG)) > 0;) {
		bool is_init = pid == session->init;
		*(is_init ? &session->init_status : &session->command_status) = status;
		*(is_init ? &session->init : &session->command) = 0;
	}
}

static bool is_alive(struct session *session)
{
	attend(session);
	return session->init > 0 && !session->interruption;
}

static bool all_are_asleep(void)
{
	_cleanup_(processes_free) struct processes processes = {};
	list_processes(&processes);
	for (size_t i = 0; i < processes.count; i++)
		if (strchr("RD", processes.items[i].state))
			return false;
	return true;
}

/* A server that has only just been executed is not listening yet; one that sleeps is. */
static void await_boot(struct session *session)
{
	nsec_t deadline = now() + BOOT_PATIENCE;
	_cleanup_close_ int probe = -1;
	while (is_alive(session) && (probe = connect_to_init("/dev", CONTROL_SOCKET)) < 0)
		sleep_for(MILLISECOND);
	if (probe < 0)
		return;
	if (ask_init_quietly(REQUEST(AWAIT_BOOT), deadline) == OUTCOME_TIMED_OUT)
		complain(
			0,
			"the boot has not finished; going on. `initctl queue` shows what holds it");

	deadline = now() + SETTLE_PATIENCE;
	for (int calm = 0; calm < 3 && now() < deadline && is_alive(session);
	     sleep_for(3 * MILLISECOND))
		calm = all_are_asleep() ? calm + 1 : 0;
}

static _Noreturn void become_command(const struct session *session, const char *callers_folder)
{
	char *const shell[] = { exists("/system/bin/sh") ? "/system/bin/sh" : "/bin/sh", NULL };
	char *const *argv = session->sandbox->command ?: shell;
	unblock_signals();
	terminal_attach(session->terminal);
	umask(022);
	if (session->sandbox->is_lone_script)
		best_effort(chdir(callers_folder));

	set_environment(session->sandbox, ANDROID_PATH ":" TOOLS_FOLDER ":" LINUX_PATH);
	setenv("PS1", "sandbox # ", false);
	close_from(STDERR_FILENO + 1);
	execvp(argv[0], argv);
	_exit(complain(errno == ENOENT ? EXIT_NOT_RUN : EXIT_NOT_RUN - 1,
		       "cannot run %s in the sandbox: %s", argv[0], strerror(errno)));
}

static void await_end(struct session *session, const pid_t *pid)
{
	for (attend(session); *pid > 0; attend(session))
		terminal_relay(session->terminal, session->signals);
}

static int run_command(struct session *session, const char *callers_folder)
{
	session->terminal = terminal_open();
	/* Until the command is executed, its /proc/PID/exe leads to the host's own initctl. */
	prctl(PR_SET_DUMPABLE, 0);
	session->command = fork();
	if (session->command == 0)
		become_command(session, callers_folder);
	bool has_begun = session->command > 0;
	await_end(session, &session->command);
	terminal_close(TAKE_FD(session->terminal));
	return has_begun ? exit_status_of(session->command_status) : 128 + SIGKILL;
}

int run_session(const struct sandbox *sandbox, const char *callers_folder)
{
	sigset_t wanted;
	sigprocmask(SIG_SETMASK, NULL, &wanted);
	struct session session = { sandbox, signalfd(-1, &wanted, SFD_CLOEXEC | SFD_NONBLOCK),
				   .terminal = -1 };
	int status = start_init(&session);
	if (status != 0)
		return status;

	await_boot(&session);
	bool has_run = is_alive(&session);
	status = has_run ? run_command(&session, callers_folder) : 128 + session.interruption;

	/* When init ends, the kernel kills the command too, and init's status is then the news. */
	_cleanup_close_ int probe = session.init > 0 ? connect_to_init("/dev", CONTROL_SOCKET) : -1;
	bool has_ended_itself =
		probe < 0 && !session.interruption && (!has_run || status == 128 + SIGKILL);
	if (session.init > 0)
		kill(session.init, SIGTERM);
	await_end(&session, &session.init);

	if (session.init_status != 0)
		complain(0, "init %s", STATUS_TEXT(session.init_status));
	if (has_ended_itself && !has_run && session.init_status == 0)
		return complain(OUTCOME_FAILED,
				"the system shut down before the command could run");
	if (has_ended_itself)
		return exit_status_of(session.init_status);
	return status ?: exit_status_of(session.init_status);
}
