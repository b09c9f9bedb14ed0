#include "ctl/offline/links.h"

#include "base/text.h"
#include "ctl/print.h"
#include "rc/stages.h"

#define BUILT_IN_EVENTS                                                                  \
	"early-init init late-init charger shutdown nonencrypted encrypt defaultcrypto " \
	"verity-logging userspace-reboot-requested userspace-reboot-resume"
#define STAGES "early-fs fs post-fs post-fs-data early-boot boot"

void visit_commands(const struct config *config, command_visitor *visit, void *context)
{
	for (size_t i = 0; i < config->action_count; i++)
		FOR_EACH_STATEMENT(command, config->actions[i]->header->next)
			visit(command, context);
	for (const struct spec *spec = config->services; spec; spec = spec->hh.next)
		FOR_EACH_STATEMENT(command, spec->onrestart)
			visit(command, context);
}

struct target target_of(const struct statement *command)
{
	static const struct {
		uint8_t kind;
		bool stops;
	} targets[COMMAND_COUNT] = {
		[COMMAND_class_reset] = { TARGET_CLASS, true },
		[COMMAND_class_restart] = { TARGET_CLASS },
		[COMMAND_class_start] = { TARGET_CLASS },
		[COMMAND_class_stop] = { TARGET_CLASS, true },
		[COMMAND_enable] = { TARGET_SERVICE },
		[COMMAND_exec_start] = { TARGET_SERVICE },
		[COMMAND_interface_restart] = { TARGET_INTERFACE },
		[COMMAND_interface_start] = { TARGET_INTERFACE },
		[COMMAND_interface_stop] = { TARGET_INTERFACE, true },
		[COMMAND_restart] = { TARGET_SERVICE },
		[COMMAND_start] = { TARGET_SERVICE },
		[COMMAND_stop] = { TARGET_SERVICE, true },
		[COMMAND_trigger] = { TARGET_EVENT },
	};
	const char *last = command->argv[command->argc - 1];
	if (command->keyword != COMMAND_setprop)
		return (struct target){ targets[command->keyword].kind, last,
					targets[command->keyword].stops };
	if (is_one_of(command->argv[1], "ctl.start ctl.restart ctl.stop"))
		return (struct target){ TARGET_SERVICE, last, streq(command->argv[1], "ctl.stop") };
	return (struct target){ TARGET_PROPERTY, command->argv[1] };
}

const struct trigger *watchers_of(const struct config *config, const struct statement *command)
{
	struct target target = target_of(command);
	if (target.kind == TARGET_EVENT)
		return config_event(config, target.name);
	return target.kind == TARGET_PROPERTY ? config_property(config, target.name) : NULL;
}

bool suits(const struct statement *command, const struct action *watcher)
{
	if (command->keyword != COMMAND_setprop)
		return true;
	for (size_t i = 0; i < watcher->condition_count; i++) {
		const struct condition *condition = &watcher->conditions[i];
		if (streq(condition->name, command->argv[1]))
			return streq(condition->value, "*") ||
			       streq(condition->value, command->argv[2]);
	}
	return false;
}

static bool is_planned(const struct config *config, const char *stage)
{
	struct boot_plan plan;
	must(plan_remaining_stages(config, &plan));
	for (size_t i = 0; i < plan.count; i++)
		if (plan.items[i].event && streq(plan.items[i].event, stage))
			return true;
	return false;
}

bool is_raised_by_init(const struct config *config, const char *event)
{
	const char *service = after_prefix(event, "service-exited-");
	return is_one_of(event, BUILT_IN_EVENTS) || after_prefix(event, "device-added-") ||
	       after_prefix(event, "device-removed-") ||
	       (service && config_service(config, service)) ||
	       (is_one_of(event, STAGES) && is_planned(config, event));
}
