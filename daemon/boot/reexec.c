#include "boot/reexec.h"

#include <sys/auxv.h>
#include <sys/mman.h>

#include "actions/engine.h"
#include "actions/helper.h"
#include "base/files.h"
#include "base/host.h"
#include "base/leaks.h"
#include "base/text.h"
#include "boot/fatal.h"
#include "boot/handover.h"
#include "control/server.h"
#include "props/persist.h"
#include "props/properties.h"
#include "props/service.h"
#include "services/launch.h"
#include "services/supervisor.h"

#define TRIAL_PATIENCE (20 * SECOND)
#define QUIET_PATIENCE (10 * SECOND)
#define QUIET_CHECK (2 * MILLISECOND)
#define MAX_STATE (1024 * MiB)
#define TRIAL_PASSED "rcinit can take this state\n"

static struct {
	int argc;
	char **argv;
	char *program;

	struct client *client; /* Who asked; NULL if no re-exec is under way. */
	struct child trial;
	int trial_output;
	struct timer timer;
	nsec_t deadline;
} pending = { .trial_output = -1 };

/* By its path and not through /proc/self/exe, which would never be a new version. */
void reexec_init(int argc, char **argv)
{
	char resolved[PATH_MAX] = "";
	const char *path = (const char *)getauxval(AT_EXECFN);
	if (!path || path[0] != '/' || after_prefix(path, "/proc/") ||
	    after_prefix(path, "/dev/fd/") || !exists(path))
		path = readlink("/proc/self/exe", resolved, sizeof(resolved) - 1) > 0 ? resolved
										      : "/init";
	pending.program = strdup(path);
	pending.argv = argv;
	pending.argc = argc - (argc > 2 && streq(argv[argc - 2], "--state") ? 2 : 0);
}

static void pause_all(bool is_paused)
{
	engine.is_paused = is_paused || supervisor.is_ending;
	server_pause(&control_server, is_paused);
	FOR_EACH(server, property_servers)
		server_pause(server, is_paused);
}

void reexec_forget(struct client *client)
{
	if (client != pending.client)
		return;
	pending.client = NULL;
	child_kill(&pending.trial);
	close_fd(&pending.trial_output);
	timer_stop(&pending.timer);
	bool was_paused = engine.is_paused;
	pause_all(false);
	engine.is_paused &= was_paused;
}

static void give_up(int code, struct error *error)
{
	wrap(error, code, "init goes on as it was");
	log_error("cannot re-exec: %s", error->text);
	client_finish(pending.client, code, error);
}

static int write_state(struct handover *handover, struct error *error)
{
	if (handover_save(handover) < 0)
		return fail_memory(error);
	_cleanup_close_ int fd = memfd_create("rcinit-state", MFD_CLOEXEC);
	int result =
		fd < 0 ? -errno : write_all(fd, handover->message.data, handover->message.size);
	return result < 0 ? fail(error, result, "cannot write the state") : TAKE_FD(fd);
}

static void set_inherited(const struct handover *handover, int state, bool is_inherited)
{
	fcntl(state, F_SETFD, is_inherited ? 0 : FD_CLOEXEC);
	for (size_t i = 0; i < handover->fd_count; i++)
		fcntl(handover->fds[i], F_SETFD, is_inherited ? 0 : FD_CLOEXEC);
}

/* Returns only if it fails. */
static int execute(struct error *error)
{
	log_info("executing %s again", pending.program);
	helper_dismiss(HELPER_WORKER);
	helper_dismiss(HELPER_VENDOR);
	_cleanup_(handover_free) struct handover handover = {};
	_cleanup_close_ int state = write_state(&handover, error);
	if (state < 0)
		return state;

	char number[16], *argv[pending.argc + 4], **next = argv;
	FORMAT(number, "%d", state);
	*next++ = pending.argv[0];
	*next++ = "second_stage";
	for (int i = 1; i < pending.argc; i++)
		if (!is_one_of(pending.argv[i], "second_stage selinux_setup"))
			*next++ = pending.argv[i];
	memcpy(next, (char *[]){ "--state", number, NULL }, 3 * sizeof(*next));

	leaks_report();
	set_inherited(&handover, state, true);
	execv(pending.program, argv);
	int result = fail_errno(error, "cannot execute %s", pending.program);
	set_inherited(&handover, state, false);
	return result;
}

/* What cannot be handed over. None of it lasts, unless something is stuck. */
static const char *find_obstacle(void)
{
	if (!launches_collect())
		return "a service is stuck before its exec";
	if (!persist_settle())
		return "the persistent store is busy";
	if (is_relabelling())
		return "a tree is being relabelled";
	if (count_holding_runners() > (engine.runner.hold != HOLD_NONE))
		return "a command of `initctl do` or `onrestart` is still running";
	if (engine.runner.hold == HOLD_COMPLETION || runner_is_released(&engine.runner))
		return "a command is about to finish";
	return NULL;
}

static void await_quiet(struct timer *timer)
{
	struct error error;
	const char *obstacle =
		supervisor.is_ending ? "the system is shutting down" : find_obstacle();
	if (!obstacle)
		give_up(execute(&error), &error);
	else if (now() >= pending.deadline || supervisor.is_ending)
		give_up(refuse(&error, -EBUSY, "%s", obstacle), &error);
	else
		timer_start(timer, now() + QUIET_CHECK, await_quiet);
}

static void on_trial_ended(struct child *trial, pid_t pid, int status)
{
	(void)trial, (void)pid;
	if (WIFSTOPPED(status))
		return;
	char said[300] = "";
	best_effort(recv(pending.trial_output, said, sizeof(said) - 1, MSG_DONTWAIT));
	close_fd(&pending.trial_output);

	struct error error;
	if (status != 0 || !streq(said, TRIAL_PASSED) || supervisor.is_ending) {
		give_up(refuse(&error, -ENOEXEC, "in a trial, %s %s without taking the state%s%s",
			       pending.program, STATUS_TEXT(status), *said ? ": " : "", trim(said)),
			&error);
		return;
	}
	pause_all(true);
	pending.deadline = now() + QUIET_PATIENCE;
	timer_start(&pending.timer, 0, await_quiet);
}

static void on_trial_late(struct timer *timer)
{
	(void)timer;
	struct error error;
	give_up(refuse(&error, -ETIMEDOUT, "in a trial, %s did not answer", pending.program),
		&error);
}

static _Noreturn void run_trial(int state, int output)
{
	if (dup2(state, STDIN_FILENO) >= 0 && dup2(output, STDOUT_FILENO) >= 0 &&
	    dup2(output, STDERR_FILENO) >= 0)
		execl(pending.program, pending.argv[0], "--check-state", NULL);
	dprintf(output, "cannot execute it: %s", strerror(errno));
	_exit(127);
}

static int start_trial(struct error *error)
{
	_cleanup_(handover_free) struct handover handover = {};
	_cleanup_close_ int state = write_state(&handover, error);
	int ends[2];
	if (state < 0)
		return state;
	if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) < 0)
		return fail_errno(error, "cannot start a trial");

	pid_t pid = or_errno(fork());
	if (pid == 0)
		run_trial(state, ends[1]);
	close(ends[1]);
	if (pid < 0) {
		close(ends[0]);
		return fail(error, pid, "cannot start a trial");
	}
	pending.trial_output = ends[0];
	child_watch(&pending.trial, pid, on_trial_ended);
	timer_start(&pending.timer, now() + TRIAL_PATIENCE, on_trial_late);
	return 0;
}

int reexec(struct client *client, const Control__Request *request, struct error *error)
{
	(void)request;
	if (pending.client || supervisor.is_ending)
		return refuse(error, -EBUSY, "a re-exec or a shutdown is under way");
	int result = pending.program ? start_trial(error) : fail_memory(error);
	if (result < 0)
		return result;
	pending.client = client;
	return ANSWER_LATER;
}

static int read_state(int fd, Handover__State **state, struct error *error)
{
	_cleanup_(buffer_free) struct buffer message = {};
	if (lseek(fd, 0, SEEK_END) > (off_t)MAX_STATE)
		return refuse(error, -EFBIG, "the state is larger than the limit of 1 GiB");
	int result = or_errno(lseek(fd, 0, SEEK_SET)) ?: read_all(fd, MAX_STATE, &message);
	return result < 0 ? fail(error, result, "cannot read the state")
			  : handover_decode(message.data, message.size, state, error);
}

void resume_after_reexec(int state_fd)
{
	struct error error;
	Handover__State *state = NULL;
	if (read_state(state_fd, &state, &error) < 0 ||
	    properties_adopt(runtime_folder(), &error) < 0 ||
	    handover_restore_model(state, &error) < 0 ||
	    handover_restore_descriptors(state, &error) < 0)
		die("cannot go on after the re-exec: %s", error.text);
	handover__state__free_unpacked(state, NULL);
	close(state_fd);
	log_info("init " PACKAGE_VERSION " has taken over");
}

int check_state_main(int argc, char **argv)
{
	(void)argc, (void)argv;
	struct error error;
	_cleanup_(problems_free) struct problems ignored = {};
	Handover__State *state = NULL;
	log_set_level(LOG_EMERG);
	int result = read_state(STDIN_FILENO, &state, &error)
			     ?: properties_create(NULL, &ignored, &error)
			     ?: handover_restore_model(state, &error);
	dprintf(STDOUT_FILENO, "%s", result < 0 ? error.text : TRIAL_PASSED);
	_exit(result < 0);
}
