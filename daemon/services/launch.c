#include "services/launch.h"

#include <sched.h>
#include <sys/mman.h>

#include "base/leaks.h"
#include "base/log.h"
#include "base/text.h"
#include "services/cgroup.h"
#include "services/clone3.h"
#include "services/notify.h"
#include "services/plan.h"
#include "services/raw_syscall.h"

#ifdef WITH_SANITIZERS
#define CAN_SHARE_MEMORY 0 /* It keeps books on each stack, and knows of only one. */
#else
#define CAN_SHARE_MEMORY HAS_RAW_SYSCALL
#endif

#define SLOT_SIZE (64 * KiB)
#define FIRST_CHECK (2 * MILLISECOND)
#define LAST_CHECK (2 * SECOND)

/* At the top of a mapping of its own. The child's stack grows down from it. */
struct launch {
	TAILQ_ENTRY(launch) link;
	struct service *service;
	pid_t is_sharing; /* The kernel clears this when the child has left init's memory. */
	bool is_listed;   /* Among `launches.sharing`. */
	struct watch report;
	struct plan plan;
};

#define LAUNCH_OFFSET ((SLOT_SIZE - sizeof(struct launch)) / 64 * 64)

static struct {
	TAILQ_HEAD(, launch) sharing, spare;
	struct timer timer;
	nsec_t interval;
} launches = { TAILQ_HEAD_INITIALIZER(launches.sharing), TAILQ_HEAD_INITIALIZER(launches.spare) };

static void on_check(struct timer *timer);

static void check_soon(void)
{
	if (timer_is_running(&launches.timer) && launches.interval == FIRST_CHECK)
		return;
	launches.interval = FIRST_CHECK;
	timer_start(&launches.timer, now() + FIRST_CHECK, on_check);
}

static struct launch *take_slot(struct service *service)
{
	struct launch *launch = TAILQ_FIRST(&launches.spare);
	if (launch) {
		TAILQ_REMOVE(&launches.spare, launch, link);
	} else {
		char *slot = mmap(NULL, SLOT_SIZE, PROT_READ | PROT_WRITE,
				  MAP_PRIVATE | MAP_ANONYMOUS | MAP_STACK, -1, 0);
		if (slot == MAP_FAILED)
			return NULL;
		launch = (struct launch *)(slot + LAUNCH_OFFSET);
		leaks_scan(launch, sizeof(*launch));
	}
	launch->service = service;
	return service->launch = launch;
}

static void release(struct launch *launch)
{
	launch->service->launch = NULL;
	watch_close(&launch->report);
	plan_free(&launch->plan);
	TAILQ_INSERT_HEAD(&launches.spare, launch, link);
	check_soon();
}

static void log_warning_of(const struct launch *launch)
{
	struct error error;
	if (launch->plan.report.warning.step == LAUNCH_OK)
		return;
	plan_explain(&launch->plan, launch->plan.report.warning, &error);
	log_warning("service %s runs, but init %s", service_name(launch->service), error.text);
}

/* A failure is kept until the process has been reaped, and is then the reason for its exit. */
static void notice_departure(struct launch *launch)
{
	struct service *service = launch->service;
	if (launch->plan.report.failure.step != LAUNCH_OK)
		return;
	log_warning_of(launch);
	release(launch);
	service->is_paused = false;
	if (!service->notifier)
		mark_ready(service);
}

static void stop_sharing(struct launch *launch)
{
	TAILQ_REMOVE(&launches.sharing, launch, link);
	launch->is_listed = false;
}

static bool has_left(const struct launch *launch)
{
	return __atomic_load_n(&launch->is_sharing, __ATOMIC_ACQUIRE) == 0;
}

/* Children leave in about the order they came, so a launch need only look at the oldest. */
static void collect(bool is_thorough)
{
	for (struct launch *launch = TAILQ_FIRST(&launches.sharing), *next; launch; launch = next) {
		next = TAILQ_NEXT(launch, link);
		if (has_left(launch)) {
			stop_sharing(launch);
			notice_departure(launch);
		} else if (!is_thorough) {
			return;
		}
	}
}

/* The kernel gives no event for that word, so it is looked at while a child is on its way. */
static void on_check(struct timer *timer)
{
	collect(true);
	if (!TAILQ_EMPTY(&launches.sharing)) {
		if (!timer_is_running(timer)) {
			launches.interval = MIN(2 * launches.interval, LAST_CHECK);
			timer_start(timer, now() + launches.interval, on_check);
		}
		return;
	}
	timer_stop(timer);
	for (struct launch *launch; (launch = TAILQ_FIRST(&launches.spare));) {
		TAILQ_REMOVE(&launches.spare, launch, link);
		leaks_forget(launch, sizeof(*launch));
		munmap((char *)launch - LAUNCH_OFFSET, SLOT_SIZE);
	}
}

/* True at the end of the pipe, which comes with the exec or the exit. */
static bool read_report(struct launch *launch)
{
	ssize_t got;
	struct launch_report report;
	while ((got = read(watch_fd(&launch->report), &report, sizeof(report))) == sizeof(report))
		launch->plan.report = report;
	return got == 0;
}

static void on_report(struct watch *watch)
{
	struct launch *launch = container_of(watch, struct launch, report);
	if (!read_report(launch))
		return;
	watch_close(watch);
	notice_departure(launch);
}

static int open_report_pipe(struct launch *launch)
{
	int ends[2];
	if (pipe2(ends, O_CLOEXEC | O_NONBLOCK) < 0)
		return -errno;
	launch->plan.report_fd = ends[1];
	int result = watch_start(&launch->report, ends[0], EV_READ, on_report);
	if (result < 0)
		close(ends[0]);
	return result;
}

static pid_t clone_into_cgroup(struct launch *launch, int flags)
{
	static bool is_unsupported;
	if (is_unsupported)
		return -ENOSYS;
	_cleanup_close_ int group = cgroup_open(launch->service, ".", O_PATH);
	struct clone_args args = { .flags = flags | CLONE_INTO_CGROUP,
				   .child_tid = (uintptr_t)&launch->is_sharing,
				   .exit_signal = SIGCHLD,
				   .stack = (uintptr_t)launch - LAUNCH_OFFSET,
				   .stack_size = LAUNCH_OFFSET,
				   .cgroup = group };
	pid_t pid = group < 0 ? group : clone3_call(&args, child_main, &launch->plan);
	is_unsupported = pid == -ENOSYS || pid == -E2BIG;
	return pid;
}

/* Before Linux 5.7, or where a filter forbids clone3(), the child has to move itself. */
static int plan_joining(struct plan *plan, const struct service *service)
{
	char name[MAX_CGROUP_NAME];
	cgroup_name(service, name);
	plan->cgroup_folder = cgroup_folder();
	plan->highest_source = MAX(plan->highest_source, plan->cgroup_folder);
	plan->cgroup_to_join = format_new("%s/cgroup.procs", name);
	return plan->cgroup_to_join ? 0 : -ENOMEM;
}

static pid_t clone_child(struct launch *launch, int flags)
{
	if (launch->service->cgroup) {
		pid_t pid = clone_into_cgroup(launch, flags);
		if (pid > 0 || is_shortage(pid))
			return pid;
		if (plan_joining(&launch->plan, launch->service) < 0)
			return -ENOMEM;
	}
	return or_errno(clone(child_main, launch, flags | SIGCHLD, &launch->plan, NULL, NULL,
			      &launch->is_sharing));
}

static pid_t spawn_forked(struct launch *launch)
{
	struct plan *plan = &launch->plan;
	int flags = plan->new_pid_namespace ? CLONE_NEWPID : 0;
	pid_t pid = open_report_pipe(launch) ?: clone_child(launch, flags);
	plan_close_descriptors(plan);
	return pid;
}

static pid_t spawn_sharing(struct launch *launch)
{
	static int has_close_range = -1;
	if (has_close_range < 0)
		has_close_range = close_range(~0U, ~0U, 0) == 0;
	launch->plan.shares_descriptors = has_close_range;
	launch->is_sharing = 1;

	int flags = CLONE_VM | CLONE_CHILD_CLEARTID | (has_close_range ? CLONE_FILES : 0);
	pid_t pid = clone_child(launch, flags);
	if (pid > 0) {
		TAILQ_INSERT_TAIL(&launches.sharing, launch, link);
		launch->is_listed = true;
		check_soon();
	}
	return pid;
}

pid_t launch_start(struct service *service, struct error *error)
{
	collect(false);
	struct launch *launch = take_slot(service);
	if (!launch)
		return fail_memory(error);

	pid_t pid = plan_make(&launch->plan, service, error);
	launch->plan.needs_own_memory |= !CAN_SHARE_MEMORY;
	if (pid == 0) {
		pid = launch->plan.needs_own_memory ? spawn_forked(launch) : spawn_sharing(launch);
		if (pid < 0)
			fail(error, pid, "cannot make a process%s",
			     launch->plan.new_pid_namespace ? " in a new PID namespace" : "");
	}
	if (pid < 0)
		release(launch);
	return pid;
}

int launch_conclude(struct service *service, struct error *error)
{
	struct launch *launch = service->launch;
	if (!launch)
		return 0;
	if (launch->is_listed)
		stop_sharing(launch);
	if (watch_fd(&launch->report) >= 0)
		read_report(launch);

	struct setback failure = launch->plan.report.failure;
	if (failure.step != LAUNCH_OK)
		plan_explain(&launch->plan, failure, error);
	log_warning_of(launch);
	release(launch);
	return failure.step == LAUNCH_OK ? 0 : -ECANCELED;
}

bool launches_collect(void)
{
	collect(true);
	return TAILQ_EMPTY(&launches.sharing);
}

int launch_report_fd(const struct service *service)
{
	return service->launch ? watch_fd(&service->launch->report) : -1;
}

int launch_adopt(struct service *service, int report_fd)
{
	struct launch *launch = take_slot(service);
	if (!launch)
		return -ENOMEM;
	plan_init(&launch->plan, service->spec);
	return watch_start(&launch->report, report_fd, EV_READ, on_report);
}
