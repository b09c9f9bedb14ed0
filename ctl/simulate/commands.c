/*
 * The only way from a simulation to a command. One that is not in the table is told and not run,
 * so a command that is added to the language has no effect here until someone lists it.
 */
#include "ctl/simulate/simulation.h"

#include "actions/apex.h"
#include "actions/engine.h"
#include "base/text.h"
#include "ctl/print.h"
#include "props/properties.h"
#include "props/sources.h"
#include "storage/arguments.h"
#include "storage/fstab_load.h"

void pretend_to_load_properties(void)
{
	must(load_new_prop_files(&engine.config->problems)
		     ?: load_local_properties(&engine.config->problems));
	property_publish("ro.persistent_properties.ready", "true");
}

static int pretend_load(const struct call *call, struct error *error)
{
	(void)call, (void)error;
	pretend_to_load_properties();
	return 0;
}

static int pretend_wait(const struct call *call, struct error *error)
{
	(void)error;
	tell(TOLD_WAIT, call->origin, "%s to appear, at most %s s", call->argv[1],
	     call->argv[2] ?: "5");
	return 0;
}

/* A boot goes on only once the property has that value, so it has it from here on. */
static int pretend_wait_for_prop(const struct call *call, struct error *error)
{
	const char *name = call->argv[1], *value = call->argv[2];
	if (streq(property_get(name), value))
		return 0;
	tell(TOLD_WAIT, call->origin, "%s to be \"%s\"; a program is taken to set it", name, value);
	int result = property_set(name, value, call->cause, error);
	return result < 0 ? wrap(error, result, "a boot would wait here for ever") : 0;
}

static unsigned flags_of_fstab(const char *path)
{
	_cleanup_(fstab_free) struct fstab fstab = {};
	_cleanup_(problems_free) struct problems left_to_check = {};
	unsigned flags = 0;
	if (path)
		fstab_read(&fstab, path, &left_to_check);
	else
		fstab_load(&fstab, NULL, false, NULL);
	FOR_EACH_MOUNT(entry, &fstab)
		flags |= entry->flags;
	return flags;
}

static int pretend_mount_all(const struct call *call, struct error *error)
{
	struct mount_all_arguments arguments;
	int result = parse_mount_all(call->argv, &arguments, error);
	for (size_t i = 0; result == 0 && arguments.imports && i < arguments.script_count; i++)
		result = engine_import(arguments.scripts[i], call->origin, error);
	if (result < 0 || arguments.pass == PASS_EARLY)
		return result;

	unsigned flags = flags_of_fstab(arguments.fstab);
	if (flags & FSTAB_FILE_ENCRYPTION)
		property_publish("ro.crypto.type", "file");
	property_publish("ro.crypto.state", "%s",
			 flags & FSTAB_FILE_ENCRYPTION                       ? "encrypted"
			 : flags & (FSTAB_ENCRYPTABLE | FSTAB_FORCE_ENCRYPT) ? "unencrypted"
									     : "unsupported");
	return engine_raise("nonencrypted", call->cause, error);
}

static int pretend_to_enter_default(const struct call *call, struct error *error)
{
	(void)call, (void)error;
	mount_namespaces.current = NAMESPACE_DEFAULT;
	return 0;
}

/* Leaves out the worker's part. init's own loads scripts, and starts what waited for them. */
static int pretend_apex_work(const struct call *call, struct error *error)
{
	(void)error;
	apex_conclude(call->runner->command, 0);
	return 0;
}

/* Each run_*() here acts only on the queue, the private properties and the pretended processes. */
static int (*const harmless[COMMAND_COUNT])(const struct call *call, struct error *error) = {
	[COMMAND_class_reset] = run_class_reset,
	[COMMAND_class_reset_post_data] = run_class_reset_post_data,
	[COMMAND_class_restart] = run_class_restart,
	[COMMAND_class_start] = run_class_start,
	[COMMAND_class_start_post_data] = run_class_start_post_data,
	[COMMAND_class_stop] = run_class_stop,
	[COMMAND_enable] = run_enable,
	[COMMAND_enter_default_mount_ns] = pretend_to_enter_default,
	[COMMAND_exec] = run_exec,
	[COMMAND_exec_background] = run_exec_background,
	[COMMAND_exec_start] = run_exec_start,
	[COMMAND_import] = run_import,
	[COMMAND_interface_restart] = run_interface_restart,
	[COMMAND_interface_start] = run_interface_start,
	[COMMAND_interface_stop] = run_interface_stop,
	[COMMAND_load_all_props] = pretend_load,
	[COMMAND_load_persist_props] = pretend_load,
	[COMMAND_mark_post_data] = run_mark_post_data,
	[COMMAND_mount_all] = pretend_mount_all,
	[COMMAND_parse_apex_configs] = run_parse_apex_configs,
	[COMMAND_perform_apex_config] = pretend_apex_work,
	[COMMAND_powerctl] = run_powerctl,
	[COMMAND_restart] = run_restart,
	[COMMAND_setprop] = run_setprop,
	[COMMAND_start] = run_start,
	[COMMAND_stop] = run_stop,
	[COMMAND_trigger] = run_trigger,
	[COMMAND_update_linker_config] = pretend_apex_work,
	[COMMAND_wait] = pretend_wait,
	[COMMAND_wait_for_prop] = pretend_wait_for_prop,
};

static void tell_words(struct origin origin, size_t argc, char *const *argv)
{
	_cleanup_(buffer_free) struct buffer text = {};
	must(format_words(&text, argc, argv));
	tell(TOLD_COMMAND, origin, "%s", text.data);
}

void pretend_command(const struct statement *command, bool is_onrestart)
{
	struct error error;
	_cleanup_(strings_free) struct strings words = {};
	int result = expand_words(command->argv,
				  command_keywords[command->keyword].flags & EXPANDS_TWICE,
				  property_get, &words, &error);
	tell_words(command->origin, command->argc, result < 0 ? command->argv : words.items);

	struct runner runner = { .is_onrestart = is_onrestart,
				 .command = command,
				 .cause = by_line(command->origin) };
	runner.cause.kind = is_onrestart ? CAUSE_ONRESTART : CAUSE_SCRIPT;
	if (result == 0 && harmless[command->keyword])
		result = harmless[command->keyword](&(struct call){ words.count, words.items,
								    command->origin, runner.cause,
								    command->is_vendor, &runner },
						    &error);
	if (result < 0)
		tell(result == -EINPROGRESS ? TOLD_NOTE : TOLD_FAILURE, command->origin, "%s",
		     error.text);
	/* It holds only for a process, and that is reaped before the next command. */
	runner_abandon(&runner);
}
