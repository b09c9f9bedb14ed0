/* check_paths(): the programs, fstabs and device nodes that scripts name. */
#include "ctl/check/checker.h"

#include "base/text.h"
#include "ctl/offline/folder.h"
#include "ctl/print.h"
#include "props/properties.h"
#include "rc/release.h"
#include "storage/arguments.h"
#include "storage/fstab_load.h"

/* With this many missing and none present, the root is a copy of the configuration alone. */
#define MANY_PROGRAMS 20

struct paths {
	struct checker *checker;
	struct problems missing_programs;
	bool has_programs;
};

static bool is_missing(const char *path)
{
	bool may_be_elsewhere = !has_quirk(QUIRK_PLAIN_LINUX) || after_prefix(path, "/data/") ||
				after_prefix(path, "/dev/");
	return !root_has(path) && !(may_be_elsewhere && folder_leaves_out(path));
}

static void check_program(struct paths *paths, struct origin origin, const char *program)
{
	if (!program || *program != '/' || !is_literal(program))
		return;
	if (is_missing(program))
		report(&paths->missing_programs, origin, RULE_missing_program,
		       "the root has no program %s", program);
	else
		paths->has_programs |= root_has(program);
}

static const char *program_of_exec(char *const *argv)
{
	for (char *const *word = argv + 1; *word; word++)
		if (streq(*word, "--"))
			return word[1];
	return argv[1];
}

static void check_default_fstab(struct checker *checker, const struct statement *command)
{
	_cleanup_(fstab_free) struct fstab fstab = {};
	/* Its name comes from the bootloader. */
	bool can_be_named = has_quirk(QUIRK_PLAIN_LINUX) || *property_get("ro.boot.hardware") ||
			    *property_get("ro.boot.fstab_suffix");
	if (can_be_named && fstab_load(&fstab, NULL, false, NULL) == -ENOENT)
		FIND(checker, command->origin, RULE_missing_fstab, "the root has no default fstab");
}

static void check_fstab_of(struct checker *checker, const struct statement *command)
{
	_cleanup_(buffer_free) struct buffer path = {};
	if (!command->argv[1] || after_prefix(command->argv[1], "--")) {
		check_default_fstab(checker, command);
		return;
	}
	if (expand(command->argv[1], property_get, &path, NULL) < 0 ||
	    (checker->device.lacks_properties && !is_literal(command->argv[1])))
		return;
	if (is_missing(path.data))
		FIND(checker, command->origin, RULE_missing_fstab, "the root has no fstab %s",
		     path.data);
	else if (root_has(path.data))
		check_root_file(checker, path.data, FILE_FSTAB, false);
}

static bool covers(const struct permission *rule, const char *path)
{
	char device[PATH_MAX];
	if (!rule->attribute)
		return pattern_matches(rule->pattern, path, rule->crosses_slashes);
	int length = (int)strlen(path) - (int)strlen(rule->attribute) - 1;
	return length > 0 && path[length] == '/' && ends_with(path, rule->attribute) &&
	       FORMAT(device, "%.*s", length, path) > 0 &&
	       pattern_matches(rule->pattern, device, rule->crosses_slashes);
}

static void check_chmod(struct checker *checker, const struct statement *command)
{
	const char *path = command->argv[2];
	for (size_t i = checker->nodes.permission_count; i-- > 0;) {
		const struct permission *rule = &checker->nodes.permissions[i];
		if (!covers(rule, path))
			continue;
		FIND(checker, command->origin, RULE_ueventd_conflict,
		     "ueventd also sets the mode of %s, to %04o, at %s:%u", path, rule->mode,
		     rule->origin.file, rule->origin.line);
		return;
	}
}

static void check_command(const struct statement *command, void *context)
{
	struct paths *paths = context;
	switch (command->keyword) {
	case COMMAND_chmod:
		check_chmod(paths->checker, command);
		break;
	case COMMAND_exec:
	case COMMAND_exec_background:
		check_program(paths, command->origin, program_of_exec(command->argv));
		break;
	case COMMAND_mount_all:
	case COMMAND_swapon_all:
	case COMMAND_umount_all:
		check_fstab_of(paths->checker, command);
		break;
	default:
		break;
	}
}

void check_paths(struct checker *checker)
{
	struct paths paths = { checker };
	const struct config *config = checker->device.config;
	for (const struct spec *spec = config->services; spec; spec = spec->hh.next)
		check_program(&paths, spec->header->origin, *spec_command(spec));
	visit_commands(config, check_command, &paths);

	if (paths.has_programs || paths.missing_programs.count < MANY_PROGRAMS) {
		problems_move(&checker->findings, &paths.missing_programs);
		return;
	}
	FIND(checker, paths.missing_programs.items[0].origin, RULE_missing_program,
	     "%s, nor any other that its scripts run", paths.missing_programs.items[0].text);
	problems_free(&paths.missing_programs);
}
