/*
 * All that a new process must do before its program runs, worked out beforehand. The child only
 * reads it and makes system calls, so it can run in init's own memory while the loop goes on.
 */
#pragma once

#include "base/label.h"
#include "base/paths.h"
#include "rc/options.h"
#include "services/profiles.h"
#include "services/service.h"

enum launch_step {
	LAUNCH_OK,
	LAUNCH_DOOMED,
	LAUNCH_DESCRIPTORS,
	LAUNCH_NAMESPACES,
	LAUNCH_SESSION,
	LAUNCH_OOM_SCORE,
	LAUNCH_WRITE,
	LAUNCH_IO_PRIORITY,
	LAUNCH_LIMITS,
	LAUNCH_PRIORITY,
	LAUNCH_LABEL,
	LAUNCH_GROUPS,
	LAUNCH_USER,
	LAUNCH_CAPABILITIES,
	LAUNCH_EXEC,
	LAUNCH_CGROUP,
	LAUNCH_TUNING,
};

struct launch_report {
	struct setback {
		uint16_t step, item; /* `item` numbers a write or a tuning. */
		int code;
	} failure, warning;
};

struct passed_fd {
	int source, target;
	bool is_owned; /* The plan closes its source. */
};

struct planned_write {
	struct place place;
	const char *path;
};

/* An action of a task profile, as it applies to this process. */
struct tuning {
	const struct profile_action *action;
	const char *profile;
	uint16_t sequence; /* Shared by the actions of one profile, which ends at its first failure.
			    */
	int folder;
	char *path, *value;
};

struct plan {
	struct spec *spec;
	char *const *argv;
	char **envp;
	char *doom; /* Why the child is to fail at once, as a crash would. */
	struct strings expanded, variables; /* What those two point into. */

	struct passed_fd *passed;
	size_t passed_count;
	struct planned_write *writes;
	size_t write_count;
	struct tuning *tunings;
	size_t tuning_count;
	char *cgroup_to_join; /* Its list of members, if the child could not be born in it. */
	int cgroup_folder;
	struct resource_limit *limits;
	size_t limit_count;
	struct rlimit file_limit;
	int highest_source, highest_target;

	int network_namespace, mount_namespace; /* To enter, or -1. The second is borrowed. */
	bool new_pid_namespace, new_mount_namespace;
	bool has_console, pauses;
	bool needs_own_memory; /* It must be a real fork. */
	bool tolerates_denial; /* Limits that cannot be raised are only a warning. */
	bool shares_descriptors;

	bool changes_identity, changes_capabilities, sets_priority, sets_oom_score;
	int group_count, priority, io_priority, oom_score, last_capability;
	gid_t groups[MAX_SUPPLEMENTARY_GROUPS];
	uint64_t capabilities;
	const char *exec_label; /* From `seclabel`. */

	int report_fd; /* With memory of its own, the child sends the report here. */
	struct launch_report report;
};

/* Also opens the service's sockets, output pipe and notifier. plan_free() undoes a failure too. */
int plan_make(struct plan *plan, struct service *service, struct error *error);
/* An empty plan. */
void plan_init(struct plan *plan, struct spec *spec);
/* Once the child has descriptors of its own. */
void plan_close_descriptors(struct plan *plan);
void plan_free(struct plan *plan);
void plan_explain(const struct plan *plan, struct setback setback, struct error *error);

/* For the parts of a plan. A `target` of -1 picks the next number; the number is returned. */
int plan_hand_over(struct plan *plan, int source, int target, bool is_owned);
/* Takes `variable`, which is NAME=VALUE or NULL for want of memory. */
int plan_set_variable(struct plan *plan, char *variable);
/* Joins those variables with init's own, once all are set. */
int plan_environment(struct plan *plan);
/* Has the child write its pid there. `path` must outlive the plan. */
int plan_write(struct plan *plan, const char *path, struct error *error);

/* Runs in the child. Its argument is the plan. */
int child_main(void *argument);

/* Services get this limit on open files, while init keeps the highest that it may have. */
struct rlimit *service_file_limit(void);
