/* The entries of task_profiles.json. */
#include "services/profile_reader.h"

#include <limits.h>
#include <sched.h>

#include "base/text.h"

static int find_controller(struct profile_reader *reader, const json_t *object,
			   const struct controller **controller)
{
	const char *name = peek_text(object, "Controller");
	*controller = find_named(reader->profiles->controllers, name);
	if (*controller)
		return 0;
	refuse(&reader->error, 0, "no cgroups.json has the controller \"%s\"", name);
	return -ENOENT;
}

int read_attribute(struct profile_reader *reader, const json_t *entry)
{
	const struct controller *controller;
	const char *name = "", *file = "";
	int result = find_controller(reader, entry, &controller);
	if (result < 0)
		return result;
	const char *key = controller->is_v2 && *peek_text(entry, "FileV2") ? "FileV2" : "File";
	result = read_text(reader, entry, "Name", true, &name)
			 ?: read_text(reader, entry, key, true, &file);
	if (result < 0)
		return result;

	struct attribute *attribute =
		define_named(&reader->profiles->attributes, name, sizeof(*attribute));
	if (!attribute)
		return -ENOMEM;
	attribute->controller = controller;
	attribute->file = file;
	return 0;
}

static int read_number(struct profile_reader *reader, const json_t *parameters, const char *key,
		       int least, int most, struct profile_action *action)
{
	int64_t number;
	if (parse_integer(peek_text(parameters, key), least, most, &number) < 0)
		return refuse(&reader->error, -EINVAL,
			      "\"%s\" must be a number from %d to %d, in quotes", key, least, most);
	action->number = number;
	action->has_number = true;
	return 0;
}

static int read_join(struct profile_reader *reader, const json_t *parameters,
		     struct profile_action *action)
{
	int result = find_controller(reader, parameters, &action->controller);
	if (result == 0 && action->controller->is_v2)
		return refuse(&reader->error, -ENOENT,
			      "%s is of version 2, where a service stays in its own group",
			      action->controller->named.name);
	return result ?: read_text(reader, parameters, "Path", true, &action->path);
}

static int read_setting(struct profile_reader *reader, const json_t *parameters,
			struct profile_action *action)
{
	const char *name = peek_text(parameters, "Name");
	action->attribute = find_named(reader->profiles->attributes, name);
	action->is_optional = read_flag(parameters, "Optional", false);
	if (!action->attribute)
		return refuse(&reader->error, -ENOENT, "there is no attribute \"%s\"", name);
	return read_text(reader, parameters, "Value", true, &action->value);
}

static int read_write(struct profile_reader *reader, const json_t *parameters,
		      struct profile_action *action)
{
	action->is_quiet = !read_flag(parameters, "LogFailures", true);
	return read_text(reader, parameters, "FilePath", true, &action->path)
		       ?: read_text(reader, parameters, "ProcFilePath", false, &action->process_path)
		       ?: read_text(reader, parameters, "Value", true, &action->value);
}

static int read_slack(struct profile_reader *reader, const json_t *parameters,
		      struct profile_action *action)
{
	return read_number(reader, parameters, "Slack", 0, INT_MAX, action);
}

static int read_scheduler(struct profile_reader *reader, const json_t *parameters,
			  struct profile_action *action)
{
	static const struct {
		char name[12];
		int number;
	} policies[] = { { "SCHED_OTHER", SCHED_OTHER },
			 { "SCHED_BATCH", SCHED_BATCH },
			 { "SCHED_IDLE", SCHED_IDLE },
			 { "SCHED_FIFO", SCHED_FIFO },
			 { "SCHED_RR", SCHED_RR } };
	const char *name = peek_text(parameters, "Policy");
	FOR_EACH(policy, policies) {
		if (!streq(policy->name, name))
			continue;
		action->policy = policy->number;
		if (policy->number == SCHED_FIFO || policy->number == SCHED_RR)
			return read_number(reader, parameters, "Priority", 1, 99, action);
		return json_object_get(parameters, "Nice")
			       ? read_number(reader, parameters, "Nice", -20, 19, action)
			       : 0;
	}
	return refuse(&reader->error, -EINVAL, "there is no scheduling policy \"%s\"", name);
}

static int read_action(struct profile_reader *reader, const json_t *entry, struct profile *profile)
{
	static const struct {
		char name[20];
		int (*read)(struct profile_reader *, const json_t *, struct profile_action *);
	} kinds[] = {
		[PROFILE_JOIN] = { "JoinCgroup", read_join },
		[PROFILE_ATTRIBUTE] = { "SetAttribute", read_setting },
		[PROFILE_WRITE] = { "WriteFile", read_write },
		[PROFILE_TIMER_SLACK] = { "SetTimerSlack", read_slack },
		[PROFILE_SCHEDULER] = { "SetSchedulerPolicy", read_scheduler },
	};
	const char *name = peek_text(entry, "Name");
	/* Android's own files have it, and no release has given it a meaning. */
	if (streq(name, "SetClamps"))
		return 0;
	FOR_EACH(kind, kinds) {
		if (!streq(kind->name, name))
			continue;
		struct profile_action read = { .kind = kind - kinds };
		int result = kind->read(reader, json_object_get(entry, "Params"), &read);
		if (result < 0)
			return wrap(&reader->error, result, "%s", name);
		struct profile_action *slot = ARRAY_APPEND(profile->actions, profile->action_count);
		if (!slot)
			return -ENOMEM;
		*slot = read;
		return 0;
	}
	return refuse(&reader->error, -EINVAL, "there is no action \"%s\"", name);
}

static int check_list(struct profile_reader *reader, const json_t *entry, const char *key,
		      size_t limit)
{
	const json_t *list = json_object_get(entry, key);
	if (json_is_array(list) && json_array_size(list) <= limit)
		return 0;
	return refuse(&reader->error, -EINVAL, "\"%s\" must be an array of at most %zu", key,
		      limit);
}

/* Defines the name, as standing for these plain profiles; with none given, for itself. */
static struct profile *define_profile(struct profile_reader *reader, const char *name,
				      struct profile *const *members, size_t count)
{
	struct profile *profile = define_named(&reader->profiles->profiles, name, sizeof(*profile));
	struct profile **copy = profile ? calloc(count + 1, sizeof(struct profile *)) : NULL;
	if (!copy)
		return NULL;
	free(profile->members);
	profile->member_count = members ? count : 1;
	profile->members =
		memcpy(copy, members ?: &profile, profile->member_count * sizeof(struct profile *));
	return profile;
}

int read_profile(struct profile_reader *reader, const json_t *entry)
{
	const char *name = "";
	int result = read_text(reader, entry, "Name", true, &name)
			     ?: check_list(reader, entry, "Actions", MAX_PROFILE_ACTIONS);
	if (result < 0)
		return result;
	struct profile *profile = define_profile(reader, name, NULL, 0);
	if (!profile)
		return -ENOMEM;
	free(TAKE_PTR(profile->actions));
	profile->action_count = 0;

	const json_t *actions = json_object_get(entry, "Actions");
	for (size_t i = 0; result == 0 && i < json_array_size(actions); i++)
		result = settle_entry(reader,
				      read_action(reader, json_array_get(actions, i), profile),
				      "an action of profile", name);
	return result;
}

/* Aggregates within it are spelled out here, so no later definition can make a cycle. */
int read_aggregate(struct profile_reader *reader, const json_t *entry)
{
	struct profile *members[MAX_PROFILE_MEMBERS];
	size_t count = 0;
	const char *name = "";
	int result = read_text(reader, entry, "Name", true, &name)
			     ?: check_list(reader, entry, "Profiles", MAX_PROFILE_MEMBERS);
	if (result < 0)
		return result;

	const json_t *list = json_object_get(entry, "Profiles");
	for (size_t i = 0; i < json_array_size(list); i++) {
		const char *wanted = json_string_value(json_array_get(list, i)) ?: "";
		const struct profile *member = find_named(reader->profiles->profiles, wanted);
		if (streq(wanted, name))
			return refuse(&reader->error, -EINVAL, "it names itself");
		if (!member)
			return refuse(&reader->error, -ENOENT, "\"%s\" is not defined before it",
				      wanted);
		if (count + member->member_count > MAX_PROFILE_MEMBERS)
			return refuse(&reader->error, -EINVAL, "it comes to more than %d profiles",
				      MAX_PROFILE_MEMBERS);
		for (size_t j = 0; j < member->member_count; j++)
			members[count++] = member->members[j];
	}
	return define_profile(reader, name, members, count) ? 0 : -ENOMEM;
}
