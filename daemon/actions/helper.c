#include "actions/helper.h"

#include "actions/dispatch.h"
#include "actions/subcontext.h"
#include "base/log.h"
#include "base/text.h"
#include "props/properties.h"

#define VENDOR_PATIENCE_SECONDS 60
#define MAX_VENDOR_LOSSES 5
#define VENDOR_LOSS_WINDOW (10 * SECOND)

static struct {
	struct helper *idle[HELPER_KIND_COUNT];
	unsigned generation[HELPER_KIND_COUNT];
	nsec_t loss_window_start;
	unsigned losses;
} helpers;

static void helper_free(struct helper *helper)
{
	if (helpers.idle[helper->kind] == helper)
		helpers.idle[helper->kind] = NULL;
	if (helper->runner)
		helper->runner->helper = NULL;
	child_forget(&helper->child);
	watch_close(&helper->watch);
	free(helper);
}

void helper_kill(struct helper *helper)
{
	child_kill(&helper->child);
	helper_free(helper);
}

void helper_dismiss(enum helper_kind kind)
{
	if (helpers.idle[kind])
		helper_free(helpers.idle[kind]);
}

void helper_outdate(enum helper_kind kind)
{
	helpers.generation[kind]++;
	helper_dismiss(kind);
}

static const char *name_of(enum helper_kind kind)
{
	return kind == HELPER_VENDOR ? "the vendor subcontext" : "init's worker";
}

static void lose(struct helper *helper, const char *what)
{
	struct error error;
	struct runner *runner = helper->runner;
	refuse(&error, 0, "%s %s", name_of(helper->kind), what);
	if (helper->kind == HELPER_VENDOR) {
		if (now() - helpers.loss_window_start > VENDOR_LOSS_WINDOW) {
			helpers.loss_window_start = now();
			helpers.losses = 0;
		}
		helpers.losses++;
	}

	helper_kill(helper);
	if (runner)
		runner_finish(runner, -EPIPE, &error);
	else
		log_warning("%s", error.text);
}

static void rest(struct helper *helper)
{
	helper->runner->helper = NULL;
	helper->runner = NULL;
	if (helper->generation != helpers.generation[helper->kind]) {
		helper_free(helper);
		return;
	}
	helper_dismiss(helper->kind);
	helpers.idle[helper->kind] = helper;
}

static void on_reply(struct watch *watch)
{
	struct helper *helper = container_of(watch, struct helper, watch);
	struct runner *runner = helper->runner;
	_cleanup_(buffer_free) struct buffer packet = {};
	int result = receive_packet(watch_fd(watch), MSG_DONTWAIT, &packet);
	if (result == -EAGAIN)
		return;
	SubcontextReply *reply =
		result < 0 || !runner
			? NULL
			: subcontext_reply__unpack(NULL, packet.size, (uint8_t *)packet.data);
	if (!reply) {
		lose(helper, result == -EPIPE || result == -ECONNRESET ? "has ended"
			     : errno == ENOMEM ? "answered, but init is out of memory"
					       : "sent a malformed reply");
		return;
	}

	struct error error;
	bool is_confined = helper->kind == HELPER_VENDOR;
	rest(helper);
	timer_stop(&runner->limit);
	result = dispatch_reply(runner, reply, is_confined, &error);
	subcontext_reply__free_unpacked(reply, NULL);
	if (result != COMMAND_HOLDS)
		runner_finish(runner, result, &error);
}

/* Its socket tells of its end, and after any reply that it sent first. */
static void on_exit_noticed(struct child *child, pid_t pid, int status)
{
	(void)child, (void)pid, (void)status;
}

static void on_too_slow(struct timer *timer)
{
	lose(container_of(timer, struct runner, limit)->helper,
	     "did not answer in time, and was killed");
}

static nsec_t vendor_patience(const struct statement *command)
{
	nsec_t own = 0;
	if (command->keyword == COMMAND_wait && command->argc > 2)
		parse_seconds(command->argv[2], &own);
	int64_t seconds = property_number("ro.init.subcontext_timeout", VENDOR_PATIENCE_SECONDS);
	return own + MIN(MAX(seconds, 1), INT32_MAX) * SECOND;
}

static struct helper *helper_new(enum helper_kind kind, pid_t pid, int fd)
{
	struct helper *helper = calloc(1, sizeof(*helper));
	if (!helper || watch_start(&helper->watch, fd, EV_READ, on_reply) < 0) {
		close(fd);
		free(helper);
		return NULL;
	}
	helper->kind = kind;
	helper->generation = helpers.generation[kind];
	child_watch(&helper->child, pid, on_exit_noticed);
	return helper;
}

static int engage(struct helper *helper, struct runner *runner)
{
	helper->runner = runner;
	runner->helper = helper;
	runner_hold(runner, HOLD_HELPER, NULL, NULL);
	if (helper->kind == HELPER_VENDOR)
		timer_start(&runner->limit, now() + vendor_patience(runner->command), on_too_slow);
	return COMMAND_HOLDS;
}

int helper_adopt(struct runner *runner, enum helper_kind kind, pid_t pid, int fd)
{
	struct helper *helper = helper_new(kind, pid, fd);
	return helper ? engage(helper, runner) : -ENOMEM;
}

static int start(enum helper_kind kind, struct helper **helper, struct error *error)
{
	if (kind == HELPER_VENDOR && helpers.losses >= MAX_VENDOR_LOSSES &&
	    now() - helpers.loss_window_start <= VENDOR_LOSS_WINDOW)
		return refuse(error, -EAGAIN,
			      "%s has failed %u times in a row, and rests for some seconds",
			      name_of(kind), helpers.losses);

	int fd = -1;
	pid_t pid = fork_connected_worker("init:worker", SOCK_SEQPACKET, &fd);
	if (pid == 0 && kind == HELPER_VENDOR)
		exec_subcontext(VENDOR_LABEL, fd);
	if (pid == 0)
		_exit(serve_commands(fd, false));
	if (pid < 0)
		return fail(error, pid, "cannot start %s", name_of(kind));
	*helper = helper_new(kind, pid, fd);
	return *helper ? 0 : fail_memory(error);
}

int helper_ask(struct runner *runner, enum helper_kind kind, const SubcontextCommand *request,
	       struct error *error)
{
	if (subcontext_command__get_packed_size(request) > MAX_HELPER_MESSAGE)
		return refuse(error, -EMSGSIZE, "it is past the limit of %zu KiB for %s",
			      MAX_HELPER_MESSAGE / KiB, name_of(kind));

	struct helper *helper = TAKE_PTR(helpers.idle[kind]);
	int result = helper ? 0 : start(kind, &helper, error);
	if (result < 0 || !helper)
		return result;

	result = send_packet(watch_fd(&helper->watch), MSG_DONTWAIT, &request->base);
	if (result == 0)
		return engage(helper, runner);
	helper_kill(helper);
	return fail(error, result, "cannot pass it to %s", name_of(kind));
}
