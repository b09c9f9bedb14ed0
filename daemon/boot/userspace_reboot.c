#include "boot/userspace_reboot.h"

#include "actions/apex.h"
#include "actions/engine.h"
#include "base/host.h"
#include "base/log.h"
#include "base/text.h"
#include "boot/bootchart.h"
#include "boot/shutdown.h"
#include "boot/teardown.h"
#include "props/persist.h"
#include "props/properties.h"
#include "services/supervisor.h"

#define SETTING(name) "init.userspace_reboot." name
#define STORE_CHECK (2 * MILLISECOND)

/* The numbers are handed over at re-exec, which waits while a phase holds the queue. */
enum phase {
	IDLE = 0,
	REQUESTED = 1,
	RESUMED = 2,
	ENDING_SERVICES,
	ENDING_DEBUGGERS, /* They go last, so that the end of the others can be watched. */
	CLOSING_STORE,
	RELEASING_DATA
};

static struct {
	enum phase phase;
	struct timer watchdog, next;
	struct completion *step;
	struct child worker;
} reboot;

static nsec_t setting(const char *name, nsec_t otherwise)
{
	int64_t milliseconds = property_number(name, otherwise / MILLISECOND);
	return MIN(MAX(milliseconds, 0), INT32_MAX) * MILLISECOND;
}

/* Half a system is of no use to anybody, so every failure becomes a real reboot. */
static void give_up(const char *reason)
{
	char request[96];
	struct error error;
	timer_stop(&reboot.watchdog);
	timer_stop(&reboot.next);
	child_kill(&reboot.worker);
	reboot.phase = IDLE;
	if (supervisor.is_ending)
		return;
	FORMAT(request, "reboot,userspace_failed,%s", reason);
	log_error("the userspace reboot has failed: %s", reason);
	request_shutdown(request, by_init("a userspace reboot"), &error);
}

static void on_overdue(struct timer *timer)
{
	(void)timer;
	give_up(reboot.phase == REQUESTED          ? "watchdog_triggered,failed_to_start"
		: reboot.phase == RESUMED          ? "watchdog_triggered,failed_to_boot"
		: reboot.phase <= ENDING_DEBUGGERS ? "shutdown_aborted,sigkill"
						   : "shutdown_aborted,data_busy");
}

static void enter(enum phase phase, nsec_t patience)
{
	reboot.phase = phase;
	timer_start(&reboot.watchdog, now() + patience, on_overdue);
}

static void enter_patiently(enum phase phase)
{
	enter(phase, setting(SETTING("watchdog.timeoutmillis"), 5 * MINUTE));
}

static bool is_to_end(const struct service *service)
{
	return service->is_post_data &&
	       (reboot.phase > ENDING_SERVICES ||
		!is_one_of(service_name(service), "tombstoned logd adbd console"));
}

/* Again each time, since a client may have started one meanwhile. True once all are gone. */
static bool end_services(void)
{
	bool are_gone = true;
	FOR_EACH_SERVICE(service) {
		if (!is_to_end(service))
			continue;
		if (service->state != SERVICE_STOPPING || !timer_is_running(&service->timer))
			service_dismiss(service,
					setting(SETTING("sigterm.timeoutmillis"), 5 * SECOND),
					by_init("a userspace reboot"));
		are_gone &= !service_has_process(service);
	}
	return are_gone;
}

static void begin_ending(enum phase phase)
{
	enter(phase, setting(SETTING("sigterm.timeoutmillis"), 5 * SECOND) +
			     setting(SETTING("sigkill.timeoutmillis"), 10 * SECOND));
}

static void resume(void)
{
	struct error error;
	supervisor.is_post_data = false;
	enter_patiently(RESUMED);
	int result = apex_rewind(&error)
			     ?: engine_raise("userspace-reboot-resume",
					     by_init("a userspace reboot"), &error);
	struct completion *step = TAKE_PTR(reboot.step);
	step->done(step, result, &error);
	if (result < 0)
		give_up("shutdown_aborted,resume");
}

static void on_released(struct child *worker, pid_t pid, int status)
{
	(void)worker, (void)pid;
	if (status == 0)
		resume();
	else if (!WIFSTOPPED(status))
		give_up("shutdown_aborted,data_busy");
}

static void release_data(void)
{
	enter_patiently(RELEASING_DATA);
	pid_t pid = fork_worker("init:shutdown", -1);
	if (pid == 0)
		_exit(on_machine() && teardown_userspace() < 0);
	if (pid < 0)
		give_up("shutdown_aborted,no_worker");
	else
		child_watch(&reboot.worker, pid, on_released);
}

static void advance(struct timer *timer)
{
	if (reboot.phase == ENDING_SERVICES && end_services())
		begin_ending(ENDING_DEBUGGERS);
	if (reboot.phase == ENDING_DEBUGGERS && end_services())
		enter_patiently(CLOSING_STORE);
	if (reboot.phase != CLOSING_STORE)
		return;
	if (persist_settle())
		release_data();
	else
		timer_start(timer, now() + STORE_CHECK, advance);
}

void userspace_reboot_notice_exit(void)
{
	if (reboot.step)
		timer_start(&reboot.next, 0, advance);
}

static void cancel(struct completion *completion)
{
	(void)completion;
	reboot.step = NULL;
	give_up("shutdown_aborted,skipped");
}

int stop_userspace(struct runner *runner)
{
	property_publish("sys.init.userspace_reboot.in_progress", "1");
	bootchart_stop();
	reboot.step = &runner->completion;
	begin_ending(ENDING_SERVICES);
	timer_start(&reboot.next, 0, advance);
	return hold_for_completion(runner, REQUEST_PENDING, "what uses /data to end", cancel);
}

static void replace_queue(struct timer *timer)
{
	(void)timer;
	if (supervisor.is_ending)
		return;
	engine_abort();
	engine.queue.follows_properties = true;
	struct entry step = { .kind = ENTRY_STEP, .step = STEP_STOP_USERSPACE, .value = "" };
	if (engine_raise("userspace-reboot-requested", by_init("a userspace reboot"), NULL) < 0 ||
	    queue_append(&engine.queue, &step, step_names[step.step]) < 0)
		give_up("shutdown_aborted,no_memory");
}

int request_userspace_reboot(struct cause cause, struct error *error)
{
	if (!property_is_true(SETTING("is_supported")))
		return refuse(error, -EINVAL,
			      "this system has no userspace reboot: " SETTING(
				      "is_supported") " is not true");
	if (reboot.phase != IDLE && reboot.phase != RESUMED)
		return 0;
	log_info("reboot,userspace, asked for by %s", CAUSE_TEXT(cause));
	enter(REQUESTED, setting(SETTING("started.timeoutmillis"), 10 * SECOND));
	/* On the next turn, since the caller may be a command of the queue. */
	engine.is_paused = true;
	timer_start(&reboot.next, 0, replace_queue);
	return 0;
}

void userspace_reboot_notice_property(const char *name, const char *value)
{
	if (reboot.phase != RESUMED || !streq(name, "sys.boot_completed") ||
	    parse_boolean(value) != 1)
		return;
	log_info("the userspace reboot is complete");
	timer_stop(&reboot.watchdog);
	reboot.phase = IDLE;
}

void save_userspace_reboot(struct handover *handover)
{
	handover_put_number(handover, "userspace reboot", reboot.phase);
	handover_put_number(handover, "userspace reboot deadline", reboot.watchdog.deadline);
}

void restore_userspace_reboot(const Handover__State *state)
{
	int64_t phase = handover_number(state, "userspace reboot", IDLE);
	if (phase == REQUESTED || phase == RESUMED)
		enter(phase, handover_number(state, "userspace reboot deadline", 0) - now());
}
