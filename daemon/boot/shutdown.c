#include "boot/shutdown.h"

#include <linux/reboot.h>

#include "actions/engine.h"
#include "actions/helper.h"
#include "base/files.h"
#include "base/host.h"
#include "base/log.h"
#include "base/text.h"
#include "boot/bootchart.h"
#include "boot/fatal.h"
#include "boot/last_shutdown.h"
#include "boot/options.h"
#include "boot/shutdown_services.h"
#include "boot/teardown.h"
#include "boot/userspace_reboot.h"
#include "props/persist.h"
#include "props/properties.h"
#include "rc/release.h"
#include "services/crashes.h"
#include "services/supervisor.h"

#define KILL_PATIENCE (2200 * MILLISECOND)
#define STORE_PATIENCE (20 * SECOND)
#define STORE_CHECK (2 * MILLISECOND)
#define DEFAULT_WATCHDOG_SECONDS 300

static struct {
	struct power_request request;
	char report[MAX_SHUTDOWN_REPORT]; /* Its first line says what ended the system. */
	bool is_fatal, has_target;
	int status;
	nsec_t began;

	size_t phase;
	nsec_t deadline; /* Of the phase; 0 until it has begun. */
	struct timer timer;
	struct child worker;
} ending;

static void advance(struct timer *timer);

static nsec_t run_actions(void)
{
	struct error error;
	if (engine_raise("shutdown", by_init("shutdown"), &error) < 0)
		log_error("%s", error.text);
	return MAX(ending.request.timeout, SECOND);
}

static bool actions_are_done(void)
{
	return queue_is_empty(&engine.queue) && engine.runner.hold == HOLD_NONE;
}

static void save_property(const char *name, const char *value)
{
	struct requester init = script_requester(by_init("shutdown"), false);
	if (exists(persist_folder()))
		property_request(&init, name, value, NULL, NULL);
}

static nsec_t ask_services(void)
{
	if (!actions_are_done())
		log_warning("the `on shutdown` actions have run out of time");
	engine_abort();
	save_property("persist.sys.boot.reason", ending.request.reason);

	start_shutdown_helpers(!ending.request.reboots);
	if (ending.request.timeout > 0)
		signal_services(UNSPARED_SERVICES, SERVICE_TERMINATE);
	return ending.request.timeout / 2;
}

static nsec_t kill_services(void)
{
	signal_services(UNSPARED_SERVICES, SERVICE_STOP);
	helper_dismiss(HELPER_VENDOR);
	return KILL_PATIENCE;
}

static bool unspared_are_gone(void)
{
	return services_are_gone(UNSPARED_SERVICES);
}

static nsec_t time_left(void)
{
	return MAX(ending.began + ending.request.timeout - now(), 100 * MILLISECOND);
}

static nsec_t ask_spared(void)
{
	signal_services(ALL_SERVICES, SERVICE_TERMINATE);
	return time_left();
}

static nsec_t kill_spared(void)
{
	signal_services(ALL_SERVICES, SERVICE_STOP);
	return KILL_PATIENCE;
}

static bool all_are_gone(void)
{
	return services_are_gone(ALL_SERVICES);
}

static nsec_t wait_for_store(void)
{
	return STORE_PATIENCE;
}

/* The store tells nobody when it has settled, and this once it is not worth teaching it to. */
static bool store_is_settled(void)
{
	if (persist_settle())
		return true;
	timer_start(&ending.timer, now() + STORE_CHECK, advance);
	return false;
}

static void on_worker_changed(struct child *worker, pid_t pid, int status)
{
	(void)worker, (void)pid, (void)status;
	shutdown_notice_progress();
}

/* Without a worker the job is still done: there is little left that blocking could harm. */
static nsec_t run_worker(void (*job)(void))
{
	pid_t pid = fork_worker("init:shutdown", -1);
	if (pid <= 0)
		job();
	if (pid == 0)
		_exit(0);
	if (pid > 0)
		child_watch(&ending.worker, pid, on_worker_changed);
	int64_t seconds =
		property_number("ro.build.shutdown.watchdog.timeout", DEFAULT_WATCHDOG_SECONDS);
	return ending.request.timeout + MIN(MAX(seconds, 1), INT32_MAX) * SECOND;
}

static bool worker_is_done(void)
{
	return ending.worker.pid == 0;
}

static void leave_report(void)
{
	last_shutdown_save(ending.report);
}

static nsec_t save_report(void)
{
	bool has_store = persist_is_loaded() && exists(persist_folder());
	persist_unload();
	return has_store ? MIN(run_worker(leave_report), STORE_PATIENCE) : 0;
}

static void prepare_machine(void)
{
	teardown_prepare(&ending.request);
}

static nsec_t prepare(void)
{
	return on_machine() ? run_worker(prepare_machine) : 0;
}

static void unmount_machine(void)
{
	teardown_filesystems(&ending.request, now() + time_left());
}

static nsec_t unmount(void)
{
	return on_machine() ? run_worker(unmount_machine) : 0;
}

static const struct phase {
	nsec_t (*begin)(void); /* Returns how long it may take. */
	bool (*is_done)(void);
	bool also_if_fatal;
} phases[] = {
	{ run_actions, actions_are_done },
	{ ask_services, unspared_are_gone },
	{ kill_services, unspared_are_gone },
	{ prepare, worker_is_done },
	{ ask_spared, all_are_gone },
	{ kill_spared, all_are_gone, true },
	{ wait_for_store, store_is_settled, true },
	{ save_report, worker_is_done, true },
	{ unmount, worker_is_done },
};

static _Noreturn void finish(void)
{
	const struct power_request *request = &ending.request;
	int first_line = strcspn(ending.report, "\n");
	if (ending.is_fatal)
		die_to(ending.has_target ? request->target : NULL, ending.status, "%.*s",
		       first_line, ending.report);

	if (on_machine() && ending.worker.pid > 0) {
		log_error("the filesystems did not unmount in time");
		write_value("/proc/sysrq-trigger", "s");
		write_value("/proc/sysrq-trigger", "u");
	}
	bool is_by_signal = streq(request->value, CONTAINER_SHUTDOWN) && !on_machine();
	if (!is_by_signal || !boot_options.is_quiet)
		log_last_words("%s: %.*s", request->reboots ? "rebooting" : "powering off",
			       first_line, ending.report);
	/* Whoever stops a container by a signal takes any other end for a failure. */
	if (is_by_signal)
		exit(EXIT_SUCCESS);
	end_system(request->reboots ? LINUX_REBOOT_CMD_RESTART : LINUX_REBOOT_CMD_POWER_OFF,
		   request->target, EXIT_SUCCESS);
}

static void advance(struct timer *timer)
{
	for (; ending.phase < ARRAY_SIZE(phases); ending.phase++, ending.deadline = 0) {
		const struct phase *phase = &phases[ending.phase];
		if (ending.is_fatal && !phase->also_if_fatal)
			continue;
		if (ending.phase == 0 && ending.deadline == 0)
			engine_abort();
		ending.deadline = ending.deadline ?: now() + phase->begin();
		timer_start(timer, ending.deadline, advance);
		if (!phase->is_done() && now() < ending.deadline)
			return;
	}
	finish();
}

/* On the next turn, since the caller may be in the middle of a command or of a service's exit. */
void shutdown_notice_progress(void)
{
	if (supervisor.is_ending)
		timer_start(&ending.timer, 0, advance);
}

static void begin(void)
{
	supervisor.is_ending = engine.is_paused = true;
	ending.began = now();
	bootchart_stop();
	shutdown_notice_progress();
}

int request_shutdown(const char *value, struct cause cause, struct error *error)
{
	struct error mistake;
	if (supervisor.is_ending)
		return 0;
	if (streq(value, "reboot,userspace"))
		return request_userspace_reboot(cause, error);
	if (parse_power_request(value, &ending.request, &mistake) < 0) {
		log_error("%s: sys.powerctl is ignored: %s", CAUSE_TEXT(cause), mistake.text);
		return 0;
	}
	FORMAT(ending.report, "%s, asked for by %s", value, CAUSE_TEXT(cause));
	log_info("%s", ending.report);
	begin();
	return 0;
}

void shut_down_for_critical(struct service *service, const char *target)
{
	int status = service->past->exits[0].status;
	ending.is_fatal = true;
	ending.status = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
	ending.has_target = target;
	FORMAT(ending.request.target, "%s", target ?: "");
	report_critical_service(service, ending.report);

	char text[VALUE_SIZE];
	FORMAT(text, "reboot,critical,%s", service_name(service));
	save_property("persist.sys.boot.reason", text);
	FORMAT(text, "%lld", (long long)time(NULL));
	if (!has_quirk(QUIRK_PLAIN_LINUX))
		save_property(LAST_FATAL_PROPERTY, text);
	begin();
}
