/*
 * child_main(): from clone() to exec. The child may be running in init's memory, beside init
 * itself, so it calls nothing of libc's that has state, not even errno, and writes only to its
 * stack and to the plan's report.
 */
#include "services/plan.h"

#include <linux/capability.h>
#include <linux/close_range.h>
#include <linux/securebits.h>
#include <sched.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>

#include "services/namespaces.h"
#include "services/raw_syscall.h"

#define IOPRIO_WHO_PROCESS 1
#define EXIT_NOT_EXECUTED 127

static void warn(struct plan *plan, enum launch_step step, size_t item, int code)
{
	if (code < 0 && plan->report.warning.step == LAUNCH_OK)
		plan->report.warning = (struct setback){ step, item, code };
}

/* A container may deny what would give a service more than the usual. */
static int unless_denied(struct plan *plan, enum launch_step step, int code)
{
	if (!plan->tolerates_denial || (code != -EPERM && code != -EACCES))
		return code;
	warn(plan, step, 0, code);
	return 0;
}

static size_t format_number(char text[static 12], int number)
{
	char digits[10];
	size_t count = 0, length = 0;
	if (number < 0)
		text[length++] = '-';
	for (unsigned rest = abs(number); rest > 0 || count == 0; rest /= 10)
		digits[count++] = '0' + rest % 10;
	while (count > 0)
		text[length++] = digits[--count];
	return length;
}

static int write_at(int folder, const char *name, int flags, const char *text, size_t length)
{
	int fd = RAW(openat, folder, name, O_WRONLY | O_CLOEXEC | O_NOCTTY | flags, 0600);
	if (fd < 0)
		return fd;
	int result = RAW(write, fd, text, length);
	RAW(close, fd);
	return MIN(result, 0);
}

/* Copying only the low descriptors keeps a launch as cheap with 2,000 services as with two. */
static int leave_init(struct plan *plan)
{
	uint64_t no_signals[2] = {};
	RAW(rt_sigprocmask, SIG_SETMASK, no_signals, NULL, _NSIG / 8);
	RAW(umask, 077);
	if (!plan->shares_descriptors)
		return 0;
	return RAW(close_range, MAX(plan->highest_source, plan->mount_namespace) + 1, ~0U,
		   CLOSE_RANGE_UNSHARE);
}

static int meet_doom(struct plan *plan)
{
	return plan->doom ? -ECANCELED : 0;
}

static int start_session(struct plan *plan)
{
	return plan->has_console ? RAW(setsid, 0) : RAW(setpgid, 0, 0);
}

static int enter_namespaces(struct plan *plan)
{
	int result = plan->mount_namespace >= 0 ? RAW(setns, plan->mount_namespace, 0) : 0;
	return result == 0 && plan->new_mount_namespace ? set_up_namespaces(plan) : result;
}

static int set_oom_score(struct plan *plan)
{
	char text[12];
	if (plan->sets_oom_score)
		warn(plan, LAUNCH_OOM_SCORE, 0,
		     write_at(AT_FDCWD, "/proc/self/oom_score_adj", 0, text,
			      format_number(text, plan->oom_score)));
	return 0;
}

static int write_files(struct plan *plan)
{
	char pid[12];
	size_t pid_length = plan->write_count > 0 ? format_number(pid, RAW(getpid, 0)) : 0;
	for (size_t i = 0; i < plan->write_count; i++) {
		const struct place *place = &plan->writes[i].place;
		warn(plan, LAUNCH_WRITE, i,
		     write_at(place->folder, place->name, O_CREAT | O_TRUNC | O_NOFOLLOW, pid,
			      pid_length));
	}
	return 0;
}

static int join_cgroup(struct plan *plan)
{
	return plan->cgroup_to_join ? write_at(plan->cgroup_folder, plan->cgroup_to_join, 0, "0", 1)
				    : 0;
}

static int write_with_pid(const struct tuning *tuning)
{
	char text[MAX_PROFILE_VALUE];
	size_t length = 0;
	for (const char *rest = tuning->value; *rest;) {
		if (length + 12 > sizeof(text))
			return -E2BIG;
		if (strncmp(rest, "<pid>", 5) == 0) {
			length += format_number(text + length, RAW(getpid, 0));
			rest += 5;
		} else {
			text[length++] = *rest++;
		}
	}
	return write_at(tuning->folder, tuning->path, 0, text, length);
}

static int set_scheduler(const struct profile_action *action)
{
	bool is_real_time = action->policy == SCHED_FIFO || action->policy == SCHED_RR;
	struct sched_param parameters = { is_real_time ? action->number : 0 };
	int result = RAW(sched_setscheduler, 0, action->policy, &parameters);
	if (result < 0 || is_real_time || !action->has_number)
		return result;
	return RAW(setpriority, PRIO_PROCESS, 0, action->number);
}

static int apply_tunings(struct plan *plan)
{
	int failed_sequence = -1;
	for (size_t i = 0; i < plan->tuning_count; i++) {
		const struct tuning *tuning = &plan->tunings[i];
		const struct profile_action *action = tuning->action;
		if (tuning->sequence == failed_sequence)
			continue;
		int result = action->kind == PROFILE_TIMER_SLACK
				     ? RAW(prctl, PR_SET_TIMERSLACK, action->number)
			     : action->kind == PROFILE_SCHEDULER ? set_scheduler(action)
								 : write_with_pid(tuning);
		if (result >= 0 || (result == -ENOENT && action->is_optional))
			continue;
		failed_sequence = tuning->sequence;
		if (!action->is_quiet)
			warn(plan, LAUNCH_TUNING, i, result);
	}
	return 0;
}

static int set_io_priority(struct plan *plan)
{
	if (plan->io_priority > 0)
		warn(plan, LAUNCH_IO_PRIORITY, 0,
		     RAW(ioprio_set, IOPRIO_WHO_PROCESS, 0, plan->io_priority));
	return 0;
}

static int place_descriptors(struct plan *plan)
{
	int first_free = plan->highest_target + 1, sources[plan->passed_count];
	for (size_t i = 0; i < plan->passed_count; i++) {
		sources[i] = plan->passed[i].source;
		if (sources[i] < first_free)
			sources[i] = RAW(fcntl, sources[i], F_DUPFD_CLOEXEC, first_free);
		if (sources[i] < 0)
			return sources[i];
	}
	if (plan->report_fd >= 0)
		plan->report_fd = RAW(fcntl, plan->report_fd, F_DUPFD_CLOEXEC, first_free);

	for (size_t i = 0; i < plan->passed_count; i++) {
		int result = RAW(dup3, sources[i], plan->passed[i].target, 0);
		if (result < 0)
			return result;
	}
	if (plan->report_fd > first_free)
		plan->report_fd = RAW(dup3, plan->report_fd, first_free, O_CLOEXEC);

	/* Exec would close them too, but this child may be stopped or stuck for long before that.
	 */
	RAW(close_range, first_free + (plan->report_fd >= 0), ~0U, 0);
	if (plan->has_console)
		RAW(ioctl, STDIN_FILENO, TIOCSCTTY, 0);
	return 0;
}

static int set_limit(int resource, const struct rlimit *limit)
{
	return RAW(prlimit64, 0, resource, limit, NULL);
}

static int set_limits(struct plan *plan)
{
	int result =
		plan->file_limit.rlim_max > 0 ? set_limit(RLIMIT_NOFILE, &plan->file_limit) : 0;
	result = unless_denied(plan, LAUNCH_LIMITS, result);
	for (size_t i = 0; result == 0 && i < plan->limit_count; i++)
		result = unless_denied(plan, LAUNCH_LIMITS,
				       set_limit(plan->limits[i].resource, &plan->limits[i].value));
	return result;
}

static int set_priority(struct plan *plan)
{
	if (!plan->sets_priority)
		return 0;
	return unless_denied(plan, LAUNCH_PRIORITY,
			     RAW(setpriority, PRIO_PROCESS, 0, plan->priority));
}

static int set_label(struct plan *plan)
{
	if (!plan->exec_label)
		return 0;
	return write_at(AT_FDCWD, "/proc/self/attr/exec", 0, plan->exec_label,
			strlen(plan->exec_label) + 1);
}

static int shrink_bounding_set(struct plan *plan)
{
	if (!plan->changes_capabilities)
		return 0;
	int result = 0;
	for (int capability = 0; result == 0 && capability <= plan->last_capability; capability++)
		if (!(plan->capabilities >> capability & 1))
			result = RAW(prctl, PR_CAPBSET_DROP, capability);
	if (result == 0 && plan->changes_identity && plan->spec->uid != 0)
		result = RAW(prctl, PR_SET_SECUREBITS,
			     RAW(prctl, PR_GET_SECUREBITS) | SECBIT_KEEP_CAPS |
				     SECBIT_KEEP_CAPS_LOCKED);
	return result;
}

static int set_groups(struct plan *plan)
{
	gid_t gid = plan->spec->gid;
	if (!plan->changes_identity)
		return 0;
	int result = RAW(set_groups, plan->group_count, plan->groups);
	/* Some user namespaces forbid the call, also for a service that asks for no groups. */
	if (result == -EPERM && plan->group_count == 0 && plan->spec->uid == 0)
		result = 0;
	return result ?: RAW(set_gids, gid, gid, gid);
}

static int set_user(struct plan *plan)
{
	uid_t uid = plan->spec->uid;
	return plan->changes_identity && uid != 0 ? RAW(set_uids, uid, uid, uid) : 0;
}

/* With no `capabilities` line the set is empty, and this clears what a non-root user inherits. */
static int set_capabilities(struct plan *plan)
{
	if (!plan->changes_capabilities && !(plan->changes_identity && plan->spec->uid != 0))
		return 0;
	uint32_t low = plan->capabilities, high = plan->capabilities >> 32;
	struct __user_cap_header_struct header = { _LINUX_CAPABILITY_VERSION_3, 0 };
	struct __user_cap_data_struct sets[] = { { low, low, low }, { high, high, high } };

	int result = RAW(capset, &header, sets);
	for (int capability = 0; result == 0 && capability <= plan->last_capability; capability++)
		if (plan->capabilities >> capability & 1)
			result = RAW(prctl, PR_CAP_AMBIENT, PR_CAP_AMBIENT_RAISE, capability);
	return result;
}

static void send_report(struct plan *plan)
{
	if (plan->report_fd >= 0)
		RAW(write, plan->report_fd, &plan->report, sizeof(plan->report));
}

static int execute(struct plan *plan)
{
	if (plan->report.warning.step != LAUNCH_OK)
		send_report(plan);
	if (plan->pauses)
		RAW(kill, RAW(getpid, 0), SIGSTOP);
	return RAW(execve, plan->argv[0], plan->argv, plan->envp);
}

int child_main(void *argument)
{
	static const struct {
		enum launch_step step;
		int (*run)(struct plan *plan);
	} steps[] = {
		{ LAUNCH_DESCRIPTORS, leave_init },
		{ LAUNCH_DOOMED, meet_doom },
		{ LAUNCH_CGROUP, join_cgroup },
		{ LAUNCH_SESSION, start_session },
		{ LAUNCH_OOM_SCORE, set_oom_score },
		{ LAUNCH_WRITE, write_files },
		{ LAUNCH_TUNING, apply_tunings },
		{ LAUNCH_NAMESPACES, enter_namespaces },
		{ LAUNCH_IO_PRIORITY, set_io_priority },
		{ LAUNCH_DESCRIPTORS, place_descriptors },
		{ LAUNCH_LABEL, set_label },
		{ LAUNCH_LIMITS, set_limits },
		{ LAUNCH_PRIORITY, set_priority },
		{ LAUNCH_CAPABILITIES, shrink_bounding_set },
		{ LAUNCH_GROUPS, set_groups },
		{ LAUNCH_USER, set_user },
		{ LAUNCH_CAPABILITIES, set_capabilities },
		{ LAUNCH_EXEC, execute },
	};
	struct plan *plan = argument;
	FOR_EACH(each, steps) {
		int result = each->run(plan);
		if (result < 0) {
			plan->report.failure.step = each->step;
			plan->report.failure.code = result;
			break;
		}
	}
	send_report(plan);
	return EXIT_NOT_EXECUTED;
}
