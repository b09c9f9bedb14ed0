#include "rc/arguments.h"

#include <inttypes.h>

#include "base/ids.h"
#include "base/label.h"
#include "base/text.h"
#include "rc/release.h"

int parse_mode_argument(const char *word, mode_t *mode, struct error *error)
{
	if (parse_mode(word, mode) < 0)
		return refuse(error, -EINVAL, "\"%s\" is not an octal mode", word);
	return 0;
}

int parse_number_argument(const char *word, int64_t min, int64_t max, int64_t *value,
			  struct error *error)
{
	if (parse_integer(word, min, max, value) == 0)
		return 0;
	if (max >= INT32_MAX)
		return refuse(error, -EINVAL, "\"%s\" is not a whole number of at least %" PRId64,
			      word, min);
	return refuse(error, -EINVAL, "\"%s\" is not a whole number from %" PRId64 " to %" PRId64,
		      word, min, max);
}

int parse_seconds_argument(const char *word, nsec_t *duration, struct error *error)
{
	if (parse_seconds(word, duration) < 0)
		return refuse(error, -EINVAL, "\"%s\" is not a number of seconds", word);
	return 0;
}

int parse_choice(const char *word, const char *choices, struct error *error)
{
	size_t length = strlen(word);
	const char *choice = choices;
	for (int index = 0; *choice; index++) {
		size_t span = strcspn(choice, " ");
		if (span == length && memcmp(choice, word, length) == 0)
			return index;
		choice += span + (choice[span] == ' ');
	}
	return refuse(error, -EINVAL, "\"%s\" is not one of: %s", word, choices);
}

static int parse_resource(const char *word, struct error *error)
{
	static const char *const names[] = {
		[RLIMIT_CPU] = "cpu",           [RLIMIT_FSIZE] = "fsize",
		[RLIMIT_DATA] = "data",         [RLIMIT_STACK] = "stack",
		[RLIMIT_CORE] = "core",         [RLIMIT_RSS] = "rss",
		[RLIMIT_NPROC] = "nproc",       [RLIMIT_NOFILE] = "nofile",
		[RLIMIT_MEMLOCK] = "memlock",   [RLIMIT_AS] = "as",
		[RLIMIT_LOCKS] = "locks",       [RLIMIT_SIGPENDING] = "sigpending",
		[RLIMIT_MSGQUEUE] = "msgqueue", [RLIMIT_NICE] = "nice",
		[RLIMIT_RTPRIO] = "rtprio",     [RLIMIT_RTTIME] = "rttime",
	};
	int64_t number;
	if (parse_integer(word, 0, ARRAY_SIZE(names) - 1, &number) == 0)
		return number;

	struct suggestion suggestion = { .wanted = word };
	if (strncasecmp(word, "RLIM_", 5) == 0 || strncasecmp(word, "RLIMIT_", 7) == 0)
		suggestion.wanted = strchr(word, '_') + 1;
	FOR_EACH(name, names) {
		if (strcasecmp(suggestion.wanted, *name) == 0)
			return name - names;
		suggest(&suggestion, *name);
	}
	return refuse(error, -EINVAL, "unknown resource \"%s\"%s", word,
		      suggestion_text(&suggestion));
}

static int parse_limit(const char *word, rlim_t *limit, struct error *error)
{
	uint64_t number = RLIM_INFINITY;
	if (!is_one_of(word, "unlimited -1") && parse_unsigned(word, RLIM_INFINITY, &number) < 0)
		return refuse(error, -EINVAL, "\"%s\" is not a number or \"unlimited\"", word);
	*limit = number;
	return 0;
}

int parse_resource_limit(char *const *argv, struct resource_limit *limit, struct error *error)
{
	limit->resource = parse_resource(argv[1], error);
	if (limit->resource < 0)
		return limit->resource;
	return parse_limit(argv[2], &limit->value.rlim_cur, error)
		       ?: parse_limit(argv[3], &limit->value.rlim_max, error);
}

int parse_chown(char *const *argv, struct chown_arguments *chown, struct error *error)
{
	*chown = (struct chown_arguments){ .gid = -1, .path = argv[3] ?: argv[2] };
	int result = resolve_user(argv[1], &chown->uid, error);
	return result == 0 && argv[3] ? resolve_group(argv[2], &chown->gid, error) : result;
}

static bool is_directly_under_data(const char *path)
{
	const char *name = after_prefix(path, "/data/");
	if (!name)
		return false;
	name += strspn(name, "/");
	const char *rest = strchrnul(name, '/');
	return *name && !rest[strspn(rest, "/")];
}

static int parse_encryption(char *const *words, struct mkdir_arguments *mkdir, struct error *error)
{
	const char *action = NULL, *key = NULL;
	for (; *words; words++) {
		if (!action && after_prefix(*words, "encryption="))
			action = strchr(*words, '=') + 1;
		else if (!key && after_prefix(*words, "key="))
			key = strchr(*words, '=') + 1;
		else
			return refuse(error, -EINVAL, "unknown or repeated option \"%s\"", *words);
	}
	if (action) {
		int choice = parse_choice(action, "None Attempt Require DeleteIfNecessary", error);
		if (choice < 0)
			return choice;
		mkdir->encryption = choice;
	}
	if (key && mkdir->encryption == ENCRYPTION_NONE)
		return refuse(error, -EINVAL, "key= needs an encryption= other than None");
	mkdir->key = key ?: "ref";
	return MIN(parse_choice(mkdir->key, "ref per_boot_ref", error), 0);
}

/* Scripts from before `encryption=` count on init to know where vold sets the policies. */
static bool is_left_to_vold(const char *path)
{
	return has_quirk(QUIRK_ENCRYPTION_BY_PATH) &&
	       is_one_of(basename(path),
			 "apex app-staging data gsi lost+found media misc_ce misc_de "
			 "preloads system_ce system_de user user_de vendor_ce vendor_de");
}

int parse_mkdir(char *const *argv, struct mkdir_arguments *mkdir, struct error *error)
{
	*mkdir = (struct mkdir_arguments){ .path = argv[1], .mode = 0755, .uid = -1, .gid = -1 };
	if (is_directly_under_data(mkdir->path) && !is_left_to_vold(mkdir->path))
		mkdir->encryption = ENCRYPTION_REQUIRE;

	char *const *word = argv + 2;
	int result = *word ? parse_mode_argument(*word++, &mkdir->mode, error) : 0;
	if (result == 0 && *word)
		result = resolve_user(*word++, &mkdir->uid, error);
	if (result == 0 && *word)
		result = resolve_group(*word++, &mkdir->gid, error);
	return result ?: parse_encryption(word, mkdir, error);
}

int parse_restorecon(char *const *argv, struct restorecon_arguments *restorecon,
		     struct error *error)
{
	/* In the order of the bits of enum restorecon_flags. */
	static const char flags[] = "--recursive --skip-ce --cross-filesystems --force --data-data";

	restorecon->flags = streq(argv[0], "restorecon_recursive") ? RESTORECON_RECURSIVE : 0;
	for (argv++; *argv && after_prefix(*argv, "--"); argv++) {
		int bit = parse_choice(*argv, flags, error);
		if (bit < 0)
			return bit;
		restorecon->flags |= 1U << bit;
	}
	restorecon->paths = argv;
	for (; *argv; argv++)
		if (after_prefix(*argv, "--"))
			return refuse(error, -EINVAL, "%s must come before the paths", *argv);
	return 0;
}

int parse_flagged_name(char *const *argv, const char *flag, const char **name, struct error *error)
{
	*name = argv[2] ?: argv[1];
	if (argv[2] && !streq(argv[1], flag))
		return refuse(error, -EINVAL, "only %s may come before the name, not \"%s\"", flag,
			      argv[1]);
	return argv[2] != NULL;
}
