/* plan_make(): from the options of a service to its plan. */
#include "services/plan.h"

#include <sys/capability.h>

#include "base/host.h"
#include "base/log.h"
#include "base/text.h"
#include "props/properties.h"
#include "services/descriptors.h"
#include "services/mount_namespaces.h"
#include "services/probe.h"
#include "services/tuning.h"

#define MAX_DYNAMIC_WORDS 64

struct rlimit *service_file_limit(void)
{
	static struct rlimit limit;
	return &limit;
}

static int add_dynamic_arguments(struct strings *words, const char *arguments)
{
	for (const char *word = arguments; words->count < MAX_DYNAMIC_WORDS; word++) {
		size_t length = strcspn(word, " ");
		if (strings_take(words, strndup(word, length)) < 0)
			return -ENOMEM;
		word += length;
		if (!*word)
			break;
	}
	return 0;
}

static int plan_arguments(struct plan *plan, const struct service *service, struct error *error)
{
	const char *dynamic = service->past ? service->past->arguments : NULL;
	bool is_literal = true;
	for (char *const *word = plan->argv + 1; *word && !plan->spec->is_anonymous; word++)
		is_literal &= !strchr(*word, '$');
	if (is_literal && !dynamic)
		return 0;

	int result = expand_words(plan->argv, false, property_get, &plan->expanded, error);
	if (result == -ENOMEM ||
	    (result == 0 && dynamic && add_dynamic_arguments(&plan->expanded, dynamic) < 0))
		return fail_memory(error);

	/* The property may be set by the next try, so this is a crash and not a refusal. */
	if (result < 0 &&
	    !(plan->doom = format_new("cannot expand its arguments: %s", error->text)))
		return fail_memory(error);
	if (result == 0)
		plan->argv = plan->expanded.items;
	return 0;
}

static int plan_setenv(struct plan *plan)
{
	FOR_EACH_OPTION(option, plan->spec, OPTION_setenv)
		if (plan_set_variable(plan, format_new("%s=%s", option->argv[1], option->argv[2])) <
		    0)
			return -ENOMEM;
	return 0;
}

static uint64_t own_capabilities(void)
{
	uint64_t held = 0;
	cap_t own = cap_get_proc();
	for (cap_value_t value = 0; value < cap_max_bits(); value++) {
		cap_flag_value_t is_set = CAP_SET;
		if (own)
			cap_get_flag(own, value, CAP_PERMITTED, &is_set);
		held |= (uint64_t)(is_set == CAP_SET && cap_get_bound(value) > 0) << value;
	}
	cap_free(own);
	return held;
}

static void plan_capabilities(struct plan *plan)
{
	const struct statement *option = spec_option(plan->spec, OPTION_capabilities);
	if (!option)
		return;
	parse_capabilities(option, &plan->capabilities, NULL);
	uint64_t available = own_capabilities();
	if (plan->capabilities & ~available)
		host_skip("the capabilities that init itself lacks", -EPERM);
	plan->capabilities &= available;
	plan->last_capability = cap_max_bits() - 1;
	plan->changes_capabilities = available != 0;
}

/* With this setting its new user could trace the child, and through it write to init's memory. */
static bool stays_traceable_after_setuid(void)
{
	char setting[8];
	return read_value("/proc/sys/fs/suid_dumpable", setting, sizeof(setting)) < 0 ||
	       streq(setting, "1");
}

static int plan_identity(struct plan *plan, struct error *error)
{
	const struct spec *spec = plan->spec;
	plan->group_count = spec_groups(spec, plan->groups, error);
	if (plan->group_count < 0)
		return plan->group_count;

	bool is_wanted = spec->uid != 0 || spec->gid != 0 || plan->group_count > 0;
	plan->changes_identity =
		is_wanted ? host_has_identities() : getgroups(0, NULL) > 0 && host_has_identities();
	if (plan->changes_identity && spec->uid != 0)
		plan->needs_own_memory |= stays_traceable_after_setuid();
	plan->exec_label = label_enabled() ? spec_word(spec, OPTION_seclabel) : NULL;
	plan_capabilities(plan);
	return 0;
}

static int plan_resources(struct plan *plan, struct error *error)
{
	const struct spec *spec = plan->spec;
	plan->tolerates_denial = !on_machine();
	plan->sets_priority = spec_has(spec, OPTION_priority);
	plan->priority = spec_number(spec, OPTION_priority, 0);
	if (spec_has(spec, OPTION_ioprio))
		plan->io_priority = parse_ioprio(spec_option(spec, OPTION_ioprio), NULL);

	FOR_EACH_OPTION(option, spec, OPTION_rlimit) {
		struct resource_limit *limit = ARRAY_APPEND(plan->limits, plan->limit_count);
		if (!limit)
			return fail_memory(error);
		parse_resource_limit(option->argv, limit, NULL);
	}
	plan->file_limit = *service_file_limit();

	/* The kernel gives the score to all processes that share the writer's memory. */
	plan->sets_oom_score = spec_has(spec, OPTION_oom_score_adjust);
	plan->oom_score = spec_number(spec, OPTION_oom_score_adjust, 0);
	plan->needs_own_memory |= plan->sets_oom_score;
	return 0;
}

static int plan_namespaces(struct plan *plan, struct error *error)
{
	const struct statement *network = spec_option(plan->spec, OPTION_enter_namespace);
	plan->new_pid_namespace = spec_lists(plan->spec, OPTION_namespace, "pid");
	plan->new_mount_namespace = network || spec_has(plan->spec, OPTION_namespace);
	plan->needs_own_memory |= plan->new_mount_namespace;
	if (!network)
		return 0;

	plan->network_namespace =
		or_errno(open(network->argv[2], O_RDONLY | O_CLOEXEC | O_NONBLOCK));
	if (is_shortage(plan->network_namespace))
		return fail(error, plan->network_namespace, "cannot open %s", network->argv[2]);
	if (plan->network_namespace < 0 && !plan->doom &&
	    !(plan->doom = format_new("cannot open %s: %s", network->argv[2], strerror(errno))))
		return fail_memory(error);
	return 0;
}

int plan_make(struct plan *plan, struct service *service, struct error *error)
{
	plan_init(plan, service->spec);
	plan->mount_namespace = mount_namespace_for(service);
	/* A debugger would put its breakpoints into init. */
	plan->needs_own_memory = plan->pauses = service->has_sigstop || service->has_sigstop_once;

	char label[MAX_LABEL] = "";
	const char *program = spec_command(plan->spec)[0];
	const char *seclabel = spec_word(plan->spec, OPTION_seclabel);
	int result = probe_program(program, error);
	if (result == 0 && !seclabel) {
		result = label_for_program(program, label, error);
		if (result < 0 && !is_shortage(result))
			return NO_DOMAIN;
	}

	return result ?: plan_arguments(plan, service, error)
		      ?: plan_identity(plan, error)
		      ?: plan_resources(plan, error)
		      ?: plan_tuning(plan, service, error)
		      ?: plan_namespaces(plan, error)
		      ?: (plan_setenv(plan) < 0 ? fail_memory(error) : 0)
		      ?: plan_descriptors(plan, service, seclabel ?: label, error)
		      ?: (plan_environment(plan) < 0 ? fail_memory(error) : 0);
}
