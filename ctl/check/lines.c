/* check_lines(): arguments that init looks at only when it runs them, and keywords by release. */
#include "ctl/check/checker.h"

#include "actions/properties.h"
#include "base/text.h"
#include "ctl/print.h"
#include "props/contexts.h"
#include "props/properties.h"
#include "rc/options.h"
#include "rc/release.h"
#include "storage/arguments.h"

/* Stands for a value that only a boot knows. It passes for a mode, an id or a number. */
#define UNKNOWN "000000000"

struct line {
	const struct checker *checker;
	struct origin origin;
	char *const *argv;
	struct error *error;
};

static const char *get_nothing(const char *name)
{
	(void)name;
	return "";
}

static const char *get_unknown(const char *name)
{
	(void)name;
	return UNKNOWN;
}

int check_property(const struct checker *checker, const char *name, const char *value,
		   struct error *error)
{
	const struct index given = { checker->types.data, checker->types.size };
	const char *type =
		given.data ? index_type_name(&given, index_lookup(&given, name).type) : NULL;
	if (type && !value_fits_type(value, type))
		return refuse(error, -EINVAL, "\"%.100s\" is not of its type, %s", value, type);
	return property_check_name(name, error) ?: property_check_value(name, value, error);
}

static int check_value(const struct line *line, const char *verb)
{
	const char *name = line->argv[1], *value = line->argv[2];
	int result = check_property(line->checker, name, strstr(value, UNKNOWN) ? "" : value,
				    line->error);
	return result < 0 ? wrap(line->error, result, "cannot %s %s", verb, name) : 0;
}

static int check_setprop(const struct line *line)
{
	return check_script_may_set(line->argv[1], line->error) ?: check_value(line, "set");
}

static int check_wait_for_prop(const struct line *line)
{
	if (strlen(line->argv[2]) > MAX_PROPERTY_VALUE && !strstr(line->argv[2], UNKNOWN))
		return refuse(line->error, -EINVAL, "the value has over %d bytes",
			      MAX_PROPERTY_VALUE);
	return check_value(line, "wait for");
}

static int check_exec(const struct line *line)
{
	_cleanup_(spec_unrefp) struct spec *spec = NULL;
	return spec_from_exec(line->origin, line->argv, 0, &spec, line->error);
}

static int check_device(const struct line *line)
{
	_cleanup_(device_config_free) struct device_config config = {};
	return device_config_add_permission(&config, line->argv + 1, line->origin, line->error);
}

static int check_interface(const struct line *line)
{
	char name[512], *instance = name;
	FORMAT(name, "%s", line->argv[1]);
	strsep(&instance, "/");
	if (is_empty(instance))
		return refuse(line->error, -EINVAL, "\"%s\" is not INTERFACE/INSTANCE",
			      line->argv[1]);
	return check_interface_name(name, line->error);
}

/* Each case calls what the command itself calls to read its arguments. */
static int check_arguments(enum command_id id, const struct line *line)
{
	char *const *argv = line->argv;
	struct error *error = line->error;
	switch (id) {
	case COMMAND_chmod:
		return parse_mode_argument(argv[1], &(mode_t){ 0 }, error);
	case COMMAND_chown:
		return parse_chown(argv, &(struct chown_arguments){}, error);
	case COMMAND_class_restart:
		return parse_flagged_name(argv, "--only-enabled", &(const char *){ NULL }, error);
	case COMMAND_device:
		return check_device(line);
	case COMMAND_exec:
	case COMMAND_exec_background:
		return check_exec(line);
	case COMMAND_interface_restart:
	case COMMAND_interface_start:
	case COMMAND_interface_stop:
		return check_interface(line);
	case COMMAND_loglevel:
		return parse_number_argument(argv[1], 0, 7, &(int64_t){ 0 }, error);
	case COMMAND_mkdir:
		return parse_mkdir(argv, &(struct mkdir_arguments){}, error);
	case COMMAND_mount_all:
		return parse_mount_all(argv, &(struct mount_all_arguments){}, error);
	case COMMAND_perform_apex_config:
		return argv[1] ? parse_choice(argv[1], "--bootstrap", error) : 0;
	case COMMAND_readahead:
		return argv[2] ? parse_choice(argv[2], "--fully", error) : 0;
	case COMMAND_restart:
		return parse_flagged_name(argv, "--only-if-running", &(const char *){ NULL },
					  error);
	case COMMAND_restorecon:
	case COMMAND_restorecon_recursive:
		return parse_restorecon(argv, &(struct restorecon_arguments){}, error);
	case COMMAND_setprop:
		return check_setprop(line);
	case COMMAND_setrlimit:
		return parse_resource_limit(argv, &(struct resource_limit){}, error);
	case COMMAND_swapon_all:
	case COMMAND_umount_all:
		return parse_fstab_argument(argv, &(const char *){ NULL }, error);
	case COMMAND_sysclktz:
		return parse_number_argument(argv[1], -15 * 60, 15 * 60, &(int64_t){ 0 }, error);
	case COMMAND_wait:
		return argv[2] ? parse_seconds_argument(argv[2], &(nsec_t){ 0 }, error) : 0;
	case COMMAND_wait_for_prop:
		return check_wait_for_prop(line);
	default:
		return 0;
	}
}

/* A default stands where there is one, as it does while its property is unset. */
static int expand_line(char *const *argv, bool twice, struct strings *words, struct error *error)
{
	int result = expand_words(argv, twice, get_nothing, words, error);
	if (result != -ENODATA)
		return result;
	strings_free(words);
	return expand_words(argv, twice, get_unknown, words, error);
}

static void check_release(struct checker *checker, const struct statement *line, const char *kind,
			  const struct keyword *keyword)
{
	int sdk = release_get().sdk;
	bool is_plain = has_quirk(QUIRK_PLAIN_LINUX);
	if (keyword->first_release == OWN && !is_plain)
		FIND(checker, line->origin, RULE_wrong_release,
		     "%s is rcinit's own: no Android has it", keyword->name);
	else if (sdk < keyword->first_release)
		FIND(checker, line->origin, RULE_wrong_release,
		     "%s came with API level %d, and this is %d", keyword->name,
		     keyword->first_release, sdk);
	else if (sdk > keyword->last_release &&
		 !(is_plain && checker->device.is_root && streq(keyword->name, "import")))
		FIND(checker, line->origin, RULE_wrong_release,
		     "the %s %s is obsolete: Android dropped it after API level %d", keyword->name,
		     kind, keyword->last_release);
}

/* Android 4.0 wrote a whole value as $NAME. A lone file may be that old. */
static bool is_of_old_spelling(const struct checker *checker, const struct statement *command)
{
	const char *name = after_prefix(command->argv[command->argc - 1], "$");
	return !checker->device.is_root && has_quirk(QUIRK_PLAIN_LINUX) && name &&
	       strchr(name, '.') && is_property_name(name);
}

static void check_command(const struct statement *command, void *context)
{
	struct checker *checker = context;
	const struct keyword *keyword = &command_keywords[command->keyword];
	struct error error;
	_cleanup_(strings_free) struct strings words = {};
	check_release(checker, command, "command", keyword);
	if (is_of_old_spelling(checker, command)) {
		FIND(checker, command->origin, RULE_wrong_release,
		     "%s without braces works only up to API level 29; --sdk says which this is",
		     command->argv[command->argc - 1]);
		return;
	}

	int result = expand_line(command->argv, keyword->flags & EXPANDS_TWICE, &words, &error)
			     ?: check_arguments(command->keyword,
						&(struct line){ checker, command->origin,
								words.items, &error });
	if (result < 0 && !strstr(error.text, UNKNOWN))
		FIND(checker, command->origin, RULE_bad_argument, "%s: %s", keyword->name,
		     error.text);
}

static void check_service(struct checker *checker, const struct spec *spec)
{
	struct error error;
	_cleanup_(strings_free) struct strings words = {};
	if (expand_line(spec_command(spec), false, &words, &error) < 0)
		FIND(checker, spec->header->origin, RULE_bad_argument, "service %s: %s",
		     spec_name(spec), error.text);
	FOR_EACH_STATEMENT(option, spec->header->next)
		check_release(checker, option, "option", &option_keywords[option->keyword]);
}

void check_lines(struct checker *checker, struct config *config)
{
	problems_move(&checker->findings, &config->problems);
	visit_commands(config, check_command, checker);
	for (const struct spec *spec = config->services; spec; spec = spec->hh.next)
		check_service(checker, spec);
}
