#include "services/tuning.h"

#include <inttypes.h>

#include "base/log.h"
#include "base/text.h"
#include "props/properties.h"
#include "rc/release.h"
#include "services/cgroup.h"
#include "services/hierarchies.h"

#define USUAL_CPUSET "/dev/cpuset"
#define MAX_TUNINGS 4096
/* The child has one thread, and the kernel moves a thread that names itself so without waiting. */
#define THIS_THREAD "0"

struct tuner {
	struct plan *plan;
	const struct service *service;
	const char *profile;
	uint16_t sequence;
};

/* Both strings are taken, and are NULL for want of memory. */
static int add(struct tuner *tuner, const struct profile_action *action, int folder, char *path,
	       char *value)
{
	struct plan *plan = tuner->plan;
	struct tuning *slot =
		path && value ? ARRAY_APPEND(plan->tunings, plan->tuning_count) : NULL;
	if (!slot) {
		free(path);
		free(value);
		return -ENOMEM;
	}
	*slot = (struct tuning){ action, tuner->profile, tuner->sequence, folder, path, value };
	plan->highest_source = MAX(plan->highest_source, folder);
	return 0;
}

static int add_join(struct tuner *tuner, const struct profile_action *action, const char *root,
		    const char *group)
{
	return add(tuner, action, AT_FDCWD, format_new("%s/%s/tasks", root, group),
		   strdup(THIS_THREAD));
}

/* The group of version 1 that the process will be in by then. */
static const char *joined_group(const struct plan *plan, const struct controller *controller)
{
	for (size_t i = plan->tuning_count; i-- > 0;)
		if (plan->tunings[i].action->controller == controller)
			return plan->tunings[i].action->path;
	return "";
}

static int add_attribute(struct tuner *tuner, const struct profile_action *action)
{
	const struct controller *controller = action->attribute->controller;
	const char *file = action->attribute->file;
	if (controller->is_v2 && tuner->service->cgroup) {
		char group[MAX_CGROUP_NAME];
		cgroup_name(tuner->service, group);
		/* It may limit or freeze the group, and what that does to the child must spare
		 * init. */
		tuner->plan->needs_own_memory = true;
		return add(tuner, action, cgroup_folder(), format_new("%s/%s", group, file),
			   strdup(action->value));
	}
	if (controller->is_v2 || !controller->is_mounted)
		return 0;
	return add(tuner, action, AT_FDCWD,
		   format_new("%s/%s/%s", controller->path, joined_group(tuner->plan, controller),
			      file),
		   strdup(action->value));
}

/* Only the child can do the same for <pid>. */
static char *with_uid(const char *value, uid_t uid)
{
	struct buffer text = {};
	for (const char *mark; (mark = strstr(value, "<uid>")); value = mark + strlen("<uid>"))
		buffer_printf(&text, "%.*s%u", (int)(mark - value), value, uid);
	char *result = text.failed ? NULL : format_new("%s%s", buffer_text(&text), value);
	buffer_free(&text);
	return result;
}

static int add_action(struct tuner *tuner, const struct profile_action *action)
{
	bool is_per_process =
		!is_empty(action->process_path) && !has_quirk(QUIRK_PROFILES_PER_THREAD);
	switch (action->kind) {
	case PROFILE_JOIN:
		return action->controller->is_mounted
			       ? add_join(tuner, action, action->controller->path, action->path)
			       : 0;
	case PROFILE_ATTRIBUTE:
		return add_attribute(tuner, action);
	case PROFILE_WRITE:
		return add(tuner, action, AT_FDCWD,
			   strdup(is_per_process ? action->process_path : action->path),
			   with_uid(action->value, tuner->plan->spec->uid));
	default:
		return add(tuner, action, AT_FDCWD, strdup(""), strdup(""));
	}
}

/* -ENOENT if there is none of that name. */
static int add_profile(struct tuner *tuner, const char *name)
{
	const struct profile *profile = find_named(system_profiles()->profiles, name);
	if (!profile)
		return -ENOENT;
	int result = 0;
	for (size_t i = 0; result == 0 && i < profile->member_count; i++) {
		const struct profile *member = profile->members[i];
		if (tuner->plan->tuning_count + member->action_count > MAX_TUNINGS)
			return -E2BIG;
		tuner->profile = member->named.name;
		tuner->sequence = tuner->plan->tuning_count;
		for (size_t j = 0; result == 0 && j < member->action_count; j++)
			result = add_action(tuner, &member->actions[j]);
	}
	return result;
}

static int add_listed_profiles(struct tuner *tuner)
{
	FOR_EACH_OPTION(option, tuner->plan->spec, OPTION_task_profiles) {
		for (char *const *name = option->argv + 1; *name; name++) {
			int result = add_profile(tuner, *name);
			if (result == -ENOENT)
				log_warning("%s:%u: service %s: there is no task profile \"%s\"",
					    option->origin.file, option->origin.line,
					    service_name(tuner->service), *name);
			else if (result < 0)
				return result;
		}
	}
	return 0;
}

/* Scripts from before task profiles name these groups, which a device may since have moved. */
static int add_profile_for_path(struct tuner *tuner, const char *path)
{
	static const struct {
		char path[36], profile[24];
	} successors[] = {
		{ "/dev/cpuset/camera-daemon/tasks", "CameraServiceCapacity" },
		{ "/dev/cpuset/foreground/tasks", "ProcessCapacityHigh" },
		{ "/dev/cpuset/system-background/tasks", "ServiceCapacityLow" },
		{ "/dev/blkio/background/tasks", "LowIoPriority" },
	};
	FOR_EACH(each, successors)
		if (streq(each->path, path))
			return add_profile(tuner, each->profile);
	return -ENOENT;
}

static int add_default_cpuset(struct tuner *tuner, char *const *pid_files)
{
	static const struct profile_action join = { PROFILE_JOIN };
	const char *group = property_get("ro.cpuset.default");
	const char *root = *group ? v1_mount_point("cpuset", USUAL_CPUSET) : NULL;
	if (!root)
		return 0;
	for (char *const *path = pid_files; *path; path++)
		if (after_prefix(*path, root) || after_prefix(*path, USUAL_CPUSET "/"))
			return 0;
	tuner->profile = "ro.cpuset.default";
	tuner->sequence = tuner->plan->tuning_count;
	return add_join(tuner, &join, root, group + (*group == '/'));
}

static int add_pid_files(struct tuner *tuner, struct error *error)
{
	const struct statement *option = spec_option(tuner->plan->spec, OPTION_writepid);
	if (!option)
		return 0;
	for (char *const *path = option->argv + 1; *path; path++) {
		int result = add_profile_for_path(tuner, *path);
		if (result == -ENOENT)
			result = plan_write(tuner->plan, *path, error);
		if (result == -ENOMEM || result == -E2BIG)
			return result;
		if (result < 0)
			log_warning("service %s: writepid: %s", service_name(tuner->service),
				    error->text);
	}
	return tuner->plan->write_count > 0 ? add_default_cpuset(tuner, option->argv + 1) : 0;
}

/* In bytes, or -1 for none. */
static int64_t memory_limit(const struct spec *spec)
{
	int64_t limit = spec_number(spec, OPTION_memcg_limit_in_bytes, -1);
	if (spec_has(spec, OPTION_memcg_limit_percent)) {
		int64_t memory = (int64_t)sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE);
		int64_t share =
			memory / 100 * MIN(spec_number(spec, OPTION_memcg_limit_percent, 0), 1000);
		limit = limit < 0 ? share : MIN(limit, share);
	}
	const char *property = spec_word(spec, OPTION_memcg_limit_property);
	int64_t chosen = property ? property_number(property, -1) : -1;
	return chosen >= 0 ? chosen : limit;
}

struct memory_setting {
	const char *option, *v1_file, *v2_file;
	int64_t value;
};

/* `twin` is the group of version 1, if that is where the controller is. */
static void apply_memory_setting(const struct service *service, const char *twin,
				 const struct memory_setting *setting)
{
	char value[24], path[PATH_MAX];
	FORMAT(value, "%" PRId64, setting->value);
	int result = -EOPNOTSUPP;
	if (twin)
		result = MIN(FORMAT(path, "%s/%s", twin, setting->v1_file), 0)
				 ?: write_value(path, value);
	else if (setting->v2_file)
		result = cgroup_set(service, setting->v2_file, value);
	if (result < 0)
		log_warning("service %s runs without its %s: %s", service_name(service),
			    setting->option,
			    result == -EOPNOTSUPP ? "version 2 of cgroups has no such setting"
						  : strerror(-result));
}

/* The controller is switched on when first asked for, since it makes every group dearer. */
static int add_memory_settings(struct tuner *tuner)
{
	const struct spec *spec = tuner->plan->spec;
	const struct memory_setting settings[] = {
		{ "memory limit", "memory.limit_in_bytes", "memory.max", memory_limit(spec) },
		{ "soft memory limit", "memory.soft_limit_in_bytes", "memory.low",
		  spec_number(spec, OPTION_memcg_soft_limit_in_bytes, -1) },
		{ "swappiness", "memory.swappiness", NULL,
		  spec_number(spec, OPTION_memcg_swappiness, -1) },
	};
	if (settings[0].value < 0 && settings[1].value < 0 && settings[2].value < 0)
		return 0;

	char twin[PATH_MAX];
	int result = cgroup_create_v1_twin(tuner->service, twin);
	bool is_v1 = result != -ENODEV;
	result = is_v1 ? result : cgroup_activate("memory", INT_MAX);
	if (result < 0) {
		log_warning("service %s runs without its memcg options: cannot use the memory "
			    "controller: %s",
			    service_name(tuner->service), strerror(-result));
		return 0;
	}
	FOR_EACH(setting, settings)
		if (setting->value >= 0)
			apply_memory_setting(tuner->service, is_v1 ? twin : NULL, setting);

	/* The OOM killer takes all who share its victim's memory. */
	tuner->plan->needs_own_memory = true;
	static const struct profile_action join = { PROFILE_JOIN };
	tuner->profile = "memcg";
	tuner->sequence = tuner->plan->tuning_count;
	return is_v1 ? add_join(tuner, &join, twin, ".") : 0;
}

int plan_tuning(struct plan *plan, struct service *service, struct error *error)
{
	struct tuner tuner = { plan, service };
	int result = cgroup_create(service, error);
	if (result < 0)
		return result;

	result = add_profile(&tuner, "NormalIoPriority");
	result = (result == -ENOENT ? 0 : result)
			 ?: (service->cgroup ? add_memory_settings(&tuner) : 0)
			 ?: add_pid_files(&tuner, error)
			 ?: add_listed_profiles(&tuner);
	if (result == -E2BIG)
		return refuse(error, result, "its task profiles come to more than %d actions",
			      MAX_TUNINGS);
	return result < 0 ? fail_memory(error) : 0;
}
