#include "services/plan.h"

#include "base/text.h"

int plan_hand_over(struct plan *plan, int source, int target, bool is_owned)
{
	struct passed_fd *each = ARRAY_APPEND(plan->passed, plan->passed_count);
	if (!each) {
		if (is_owned)
			close(source);
		return -ENOMEM;
	}
	*each = (struct passed_fd){ source, target < 0 ? plan->highest_target + 1 : target,
				    is_owned };
	plan->highest_source = MAX(plan->highest_source, source);
	plan->highest_target = MAX(plan->highest_target, each->target);
	return each->target;
}

static bool same_variable(const char *a, const char *b)
{
	return strncmp(a, b, strcspn(a, "=") + 1) == 0;
}

int plan_set_variable(struct plan *plan, char *variable)
{
	for (size_t i = 0; variable && i < plan->variables.count; i++) {
		if (same_variable(plan->variables.items[i], variable)) {
			free(plan->variables.items[i]);
			plan->variables.items[i] = variable;
			return 0;
		}
	}
	return strings_take(&plan->variables, variable);
}

int plan_write(struct plan *plan, const char *path, struct error *error)
{
	struct planned_write write = { PLACE_INIT, path };
	int result = place_open(&write.place, path, error);
	if (result < 0)
		return result;
	struct planned_write *slot = ARRAY_APPEND(plan->writes, plan->write_count);
	if (!slot) {
		place_close(&write.place);
		return fail_memory(error);
	}
	*slot = write;
	plan->highest_source = MAX(plan->highest_source, write.place.folder);
	return 0;
}

/* No string of the environment is ever freed, so only the array has to be copied. */
int plan_environment(struct plan *plan)
{
	size_t count = 0, used = 0;
	while (environ[count])
		count++;
	plan->envp = calloc(count + plan->variables.count + 1, sizeof(char *));
	if (!plan->envp)
		return -ENOMEM;

	for (size_t i = 0; i < count; i++) {
		bool is_replaced = false;
		for (size_t j = 0; j < plan->variables.count; j++)
			is_replaced |= same_variable(environ[i], plan->variables.items[j]);
		if (!is_replaced)
			plan->envp[used++] = environ[i];
	}
	for (size_t j = 0; j < plan->variables.count; j++)
		plan->envp[used++] = plan->variables.items[j];
	return 0;
}

void plan_init(struct plan *plan, struct spec *spec)
{
	*plan = (struct plan){ .spec = spec_ref(spec),
			       .argv = spec_command(spec),
			       .highest_target = STDERR_FILENO,
			       .network_namespace = -1,
			       .mount_namespace = -1,
			       .report_fd = -1 };
}

void plan_close_descriptors(struct plan *plan)
{
	for (size_t i = 0; i < plan->passed_count; i++)
		if (plan->passed[i].is_owned)
			close_fd(&plan->passed[i].source);
	for (size_t i = 0; i < plan->write_count; i++)
		place_close(&plan->writes[i].place);
	close_fd(&plan->network_namespace);
	close_fd(&plan->report_fd);
}

void plan_free(struct plan *plan)
{
	plan_close_descriptors(plan);
	free(plan->passed);
	free(plan->writes);
	for (size_t i = 0; i < plan->tuning_count; i++) {
		free(plan->tunings[i].path);
		free(plan->tunings[i].value);
	}
	free(plan->tunings);
	free(plan->cgroup_to_join);
	free(plan->limits);
	free(plan->envp);
	free(plan->doom);
	strings_free(&plan->expanded);
	strings_free(&plan->variables);
	spec_unref(plan->spec);
}

void plan_explain(const struct plan *plan, struct setback setback, struct error *error)
{
	static const char steps[][32] = {
		[LAUNCH_DOOMED] = "prepare it",
		[LAUNCH_DESCRIPTORS] = "pass its descriptors",
		[LAUNCH_NAMESPACES] = "set up its namespaces",
		[LAUNCH_SESSION] = "give it a process group",
		[LAUNCH_OOM_SCORE] = "set oom_score_adjust",
		[LAUNCH_WRITE] = "write",
		[LAUNCH_IO_PRIORITY] = "set ioprio",
		[LAUNCH_LIMITS] = "set an rlimit",
		[LAUNCH_PRIORITY] = "set its priority",
		[LAUNCH_LABEL] = "set seclabel",
		[LAUNCH_GROUPS] = "set its groups",
		[LAUNCH_USER] = "set its user",
		[LAUNCH_CAPABILITIES] = "set its capabilities",
		[LAUNCH_EXEC] = "execute",
		[LAUNCH_CGROUP] = "put it in its control group",
		[LAUNCH_TUNING] = "apply its task profiles",
	};
	bool is_write = setback.step == LAUNCH_WRITE && setback.item < plan->write_count;
	const char *object = setback.step == LAUNCH_EXEC    ? plan->argv[0]
			     : setback.step == LAUNCH_LABEL ? plan->exec_label
			     : is_write                     ? plan->writes[setback.item].path
							    : NULL;
	if (setback.step == LAUNCH_DOOMED && plan->doom)
		refuse(error, setback.code, "%s", plan->doom);
	else if (setback.step == LAUNCH_TUNING && setback.item < plan->tuning_count)
		fail(error, setback.code, "cannot apply %s%s%s",
		     plan->tunings[setback.item].profile,
		     *plan->tunings[setback.item].path ? " to " : "",
		     plan->tunings[setback.item].path);
	else if (setback.step == LAUNCH_EXEC && setback.code == -ENOENT)
		refuse(error, setback.code,
		       "cannot execute %s: it, or the interpreter or loader that "
		       "it names, does not exist",
		       object);
	else if ((setback.step == LAUNCH_USER || setback.step == LAUNCH_GROUPS) &&
		 setback.code == -EINVAL)
		refuse(error, setback.code, "cannot %s: this user namespace does not map the id",
		       steps[setback.step]);
	else
		fail(error, setback.code, "cannot %s%s%s", steps[setback.step], object ? " " : "",
		     object ?: "");
}
