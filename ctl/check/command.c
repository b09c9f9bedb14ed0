/* command_check() */
#include "ctl/check/checker.h"

#include "ctl/print.h"

static int read_options(const struct invocation *invocation, struct verdict_options *options)
{
	*options = (struct verdict_options){ .is_strict = has_flag(invocation, "--strict"),
					     .is_json = invocation->is_json,
					     .stream = stdout };
	struct error error;
	_cleanup_(strings_free) struct strings lists = {};
	flag_values(invocation, "--ignore", &lists);
	for (size_t i = 0; i < lists.count; i++)
		if (parse_rules(lists.items[i], options->ignores, &error) < 0)
			return complain(OUTCOME_USAGE, "%s", error.text);
	return OUTCOME_DONE;
}

int command_check(const struct invocation *invocation)
{
	_cleanup_(checker_free) struct checker checker = {};
	_cleanup_(strings_free) struct strings passwds = {}, contexts = {};
	flag_values(invocation, "--passwd", &passwds);
	flag_values(invocation, "--property-contexts", &contexts);
	use_passwd_files(&checker, &passwds);
	use_contexts_files(&checker, &contexts);

	struct verdict_options options;
	watch_root(&checker);
	int outcome =
		read_options(invocation, &options) ?: device_open(&checker.device, invocation);
	if (outcome != OUTCOME_DONE)
		return outcome;

	if (checker.device.is_root)
		check_root(&checker);
	for (size_t i = 0; i < checker.device.loose.count; i++)
		check_loose_file(&checker, checker.device.loose.items[i], FILE_OTHER);
	return print_findings(&checker, &options);
}
