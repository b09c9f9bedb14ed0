/* command_simulate() */
#include "ctl/simulate/simulation.h"

#include "base/files.h"
#include "base/text.h"
#include "ctl/offline/loose.h"
#include "ctl/print.h"
#include "rc/loader.h"

/* A device tree is not laid out as the device is, so an import is looked for beside its file. */
static void load_loose(struct config *config, const char *path, int depth)
{
	_cleanup_(buffer_free) struct buffer text = {};
	if (strings_contain(&config->files, path) || depth > MAX_IMPORT_DEPTH ||
	    !loose_read(path, &text, &config->problems) ||
	    (kind_of_file(path, text.data) ?: FILE_SCRIPT) != FILE_SCRIPT)
		return;
	must(strings_add(&config->files, path));
	_cleanup_(statements_freep) struct statement *imports = parse_script(
		config, &(struct script){ MUST_HAVE(intern(path)) }, text.data, text.size);

	FOR_EACH_STATEMENT(import, imports) {
		char beside[PATH_MAX];
		struct stat status;
		_cleanup_(buffer_free) struct buffer name = {};
		if (expand(import->argv[1], config->get, &name, NULL) == 0 &&
		    FORMAT(beside, "%.*s%s", (int)(basename(path) - path), path,
			   basename(name.data)) > 0 &&
		    lstat(beside, &status) == 0 && S_ISREG(status.st_mode))
			load_loose(config, beside, depth + 1);
	}
}

/* What was rejected changes the boot, so it is said; `check` has the rest. */
static void mention_problems(struct problems *problems)
{
	for (; problems->logged < problems->count; problems->logged++) {
		const struct problem *problem = &problems->items[problems->logged];
		complain(0, "%s:%u: %s", ONE_LINE(problem->origin.file),
			 MAX(problem->origin.line, 1), ONE_LINE(problem->text));
	}
}

static int apply_flags(const struct strings *flags, struct error *error)
{
	int result = 0;
	for (size_t i = 0; result == 0 && i < flags->count; i++) {
		const char *assignment = after_prefix(flags->items[i], "--set=");
		const char *event = after_prefix(flags->items[i], "--trigger=");
		if (assignment)
			result = simulate_set(assignment, error);
		else if (event)
			result = simulate_trigger(event, error);
	}
	return result;
}

static int check_start_of_graph(const struct config *config, const char *event)
{
	if (!event || config_event(config, event))
		return OUTCOME_DONE;
	struct suggestion suggestion = { .wanted = event };
	for (const struct trigger *known = config->events; known; known = known->hh.next)
		suggest(&suggestion, known->name);
	return complain(OUTCOME_NO_SUCH_NAME, "no action has the event \"%s\"%s", event,
			suggestion_text(&suggestion));
}

int command_simulate(const struct invocation *invocation)
{
	/* The queue and the services refer to it for as long as the process lives. */
	static struct device device;
	const char *from = flag_value(invocation, "--from");
	bool draws = from || has_flag(invocation, "--dot");
	_cleanup_(strings_free) struct strings sets = {};
	flag_values(invocation, "--set", &sets);
	if (draws && invocation->is_json)
		return complain(OUTCOME_USAGE, "--dot and --json exclude each other");
	int outcome = check_assignments(&sets, "--set") ?: device_open(&device, invocation);
	if (outcome != OUTCOME_DONE)
		return outcome;

	for (size_t i = 0; i < device.loose.count; i++)
		load_loose(device.config, device.loose.items[i], 0);
	mention_problems(&device.config->problems);
	if (device.config->files.count == 0)
		return complain(OUTCOME_FAILED, "there is no script to simulate");
	if ((outcome = check_start_of_graph(device.config, from)) != OUTCOME_DONE)
		return outcome;

	struct error error;
	transcript_begin(draws ? FORM_SILENT : invocation->is_json ? FORM_JSON : FORM_TEXT);
	int result =
		simulate_boot(device.config, &error) ?: apply_flags(&invocation->flags, &error);
	transcript_end(device.config);
	if (draws)
		print_graph(device.config, from);
	fflush(stdout);
	return result < 0 ? complain(OUTCOME_FAILED, "%s", error.text) : OUTCOME_DONE;
}
