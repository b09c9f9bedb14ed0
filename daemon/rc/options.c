/* The CHECK column of rc/options.def. */
#include "rc/options.h"

#include "base/ids.h"
#include "base/text.h"

struct check {
	struct spec *spec;
	const struct statement *option;
	char *const *argv;
	struct error *error;
};

static int choice(const struct check *check, const char *word, const char *choices)
{
	return MIN(parse_choice(word, choices, check->error), 0);
}

static int check_first_of_its_name(const struct check *check)
{
	FOR_EACH_OPTION(earlier, check->spec, check->option->keyword)
		if (streq(earlier->argv[1], check->argv[1]))
			return refuse(check->error, -EINVAL, "%s %s is already given on line %u",
				      check->argv[0], check->argv[1], earlier->origin.line);
	return 0;
}

static int check_nothing(const struct check *check)
{
	(void)check;
	return 0;
}

static int check_number(const struct check *check)
{
	static const struct {
		int64_t min, max;
	} ranges[OPTION_COUNT] = {
		[OPTION_memcg_limit_in_bytes] = { 0, INT64_MAX },
		[OPTION_memcg_limit_percent] = { 0, INT32_MAX },
		[OPTION_memcg_soft_limit_in_bytes] = { 0, INT64_MAX },
		[OPTION_memcg_swappiness] = { 0, INT32_MAX },
		[OPTION_oom_score_adjust] = { -1000, 1000 },
		[OPTION_priority] = { -20, 19 },
		[OPTION_restart_period] = { 0, INT32_MAX },
		[OPTION_timeout_period] = { 1, INT32_MAX },
	};
	int id = check->option->keyword;
	int result = parse_number_argument(check->argv[1], ranges[id].min, ranges[id].max,
					   &(int64_t){ 0 }, check->error);
	return result < 0 ? wrap(check->error, result, "%s", check->argv[0]) : 0;
}

static int check_capabilities(const struct check *check)
{
	return parse_capabilities(check->option, &(uint64_t){ 0 }, check->error);
}

static int check_critical(const struct check *check)
{
	return parse_critical(check->option, &(struct critical_option){}, check->error);
}

static int check_enter_namespace(const struct check *check)
{
	return choice(check, check->argv[1], "net");
}

static int check_file(const struct check *check)
{
	if (check->argv[1][0] != '/' || strstr(check->argv[1], "../"))
		return refuse(check->error, -EINVAL, "file needs an absolute path with no ../");
	return MIN(parse_file_access(check->option, check->error), 0)
		       ?: check_first_of_its_name(check);
}

static int check_gentle_kill(const struct check *check)
{
	return check->argv[1] ? parse_seconds_argument(check->argv[1], &(nsec_t){ 0 }, check->error)
			      : 0;
}

static int check_group(const struct check *check)
{
	int count = check->option->argc - 2;
	FOR_EACH_OPTION(earlier, check->spec, OPTION_group)
		count += earlier->argc - 2;
	if (count > MAX_SUPPLEMENTARY_GROUPS)
		return refuse(check->error, -EINVAL, "it has more than %d supplementary groups",
			      MAX_SUPPLEMENTARY_GROUPS);

	int result = resolve_group(check->argv[1], &check->spec->gid, check->error);
	for (char *const *word = check->argv + 2; result == 0 && *word; word++)
		result = resolve_group(*word, &(gid_t){ 0 }, check->error);
	return result;
}

int check_interface_name(const char *name, struct error *error)
{
	int length = 0;
	sscanf(name, "%*[A-Za-z0-9_.]@%*[0-9].%*[0-9]::%*[A-Za-z0-9_.]%n", &length);
	if (!streq(name, "aidl") && (length == 0 || name[length]))
		return refuse(error, -EINVAL,
			      "\"%s\" is neither aidl nor PACKAGE@MAJOR.MINOR::INTERFACE", name);
	return 0;
}

static int check_interface(const struct check *check)
{
	return check_interface_name(check->argv[1], check->error);
}

static int check_ioprio(const struct check *check)
{
	return MIN(parse_ioprio(check->option, check->error), 0);
}

static int check_keycodes(const struct check *check)
{
	struct key_set keys = {};
	FOR_EACH_OPTION(earlier, check->spec, OPTION_keycodes)
		parse_keycodes(earlier, &keys, NULL);
	return parse_keycodes(check->option, &keys, check->error);
}

static int check_namespace(const struct check *check)
{
	return choice(check, check->argv[1], "pid mnt")
		       ?: choice(check, check->argv[2] ?: "mnt", "pid mnt");
}

static int check_notify(const struct check *check)
{
	return parse_notify(check->option, &(struct notify_option){}, check->error);
}

static int check_onrestart(const struct check *check)
{
	const struct statement *option = check->option;
	int id = find_command(check->argv[1], check->error);
	if (id < 0)
		return id;
	int result = check_argument_count(&command_keywords[id], option->argc - 2, check->error);
	if (result < 0)
		return result;

	struct statement **tail = &check->spec->onrestart;
	while (*tail)
		tail = &(*tail)->next;
	*tail = statement_new(option->origin, option->argc - 1,
			      (const char *const *)option->argv + 1);
	if (!*tail)
		return fail_memory(check->error);
	(*tail)->keyword = id;
	(*tail)->is_vendor = option->is_vendor;
	return 0;
}

static int check_output(const struct check *check)
{
	if (streq(check->argv[1], check->argv[2] ? "file" : "null"))
		return 0;
	return refuse(check->error, -EINVAL, "write `output null` or `output file PATH`");
}

static int check_reboot_on_failure(const struct check *check)
{
	if (after_prefix(check->argv[1], "reboot") || after_prefix(check->argv[1], "shutdown"))
		return 0;
	return refuse(check->error, -EINVAL, "\"%s\" must start with reboot or shutdown",
		      check->argv[1]);
}

static int check_rlimit(const struct check *check)
{
	return parse_resource_limit(check->argv, &(struct resource_limit){}, check->error);
}

static int check_seclabel(const struct check *check)
{
	const char *colon = strchr(check->argv[1], ':');
	if (colon && strchr(colon + 1, ':'))
		return 0;
	return refuse(check->error, -EINVAL, "\"%s\" is not a label like u:r:DOMAIN:s0",
		      check->argv[1]);
}

static int check_setenv(const struct check *check)
{
	if (*check->argv[1] && !strchr(check->argv[1], '='))
		return 0;
	return refuse(check->error, -EINVAL, "\"%s\" is not the name of a variable",
		      check->argv[1]);
}

static int check_shutdown(const struct check *check)
{
	return choice(check, check->argv[1], "critical");
}

static int check_socket(const struct check *check)
{
	return parse_socket(check->option, &(struct socket_option){}, check->error)
		       ?: check_first_of_its_name(check);
}

static int check_streams(const struct check *check)
{
	bool is_console = check->option->keyword == OPTION_console;
	if (spec_has(check->spec, is_console ? OPTION_stdio_to_kmsg : OPTION_console))
		return refuse(check->error, -EINVAL,
			      "console and stdio_to_kmsg exclude each other");
	return 0;
}

static int check_user(const struct check *check)
{
	return resolve_user(check->argv[1], &check->spec->uid, check->error);
}

int check_option(struct spec *spec, const struct statement *option, struct error *error)
{
	static int (*const checks[OPTION_COUNT])(const struct check *check) = {
#define OPTION(id, name, min, max, first, last, check, flags) check_##check,
#include "rc/options.def"
#undef OPTION
	};
	return checks[option->keyword](&(struct check){ spec, option, option->argv, error });
}
