#include "ctl/command.h"

#include "base/text.h"
#include "ctl/print.h"

const struct command commands[] = {
#define GROUP(title) { .name = title },
#define COMMAND(function, ...) { command_##function, __VA_ARGS__ },
#include "ctl/commands.def"
#undef COMMAND
#undef GROUP
};
const size_t command_count = ARRAY_SIZE(commands);

static const char *value_in(const char *given, const char *flag)
{
	const char *rest = after_prefix(given, flag);
	return rest && *rest == '=' ? rest + 1 : NULL;
}

bool has_flag(const struct invocation *invocation, const char *flag)
{
	return strings_contain(&invocation->flags, flag);
}

const char *flag_value(const struct invocation *invocation, const char *flag)
{
	const char *value = NULL;
	for (size_t i = 0; i < invocation->flags.count; i++)
		value = value_in(invocation->flags.items[i], flag) ?: value;
	return value;
}

void flag_values(const struct invocation *invocation, const char *flag, struct strings *values)
{
	for (size_t i = 0; i < invocation->flags.count; i++)
		if (value_in(invocation->flags.items[i], flag))
			must(strings_add(values, value_in(invocation->flags.items[i], flag)));
}

int check_assignments(const struct strings *words, const char *flag)
{
	for (size_t i = 0; i < words->count; i++)
		if (!strchr(words->items[i], '='))
			return complain(OUTCOME_USAGE, "%s takes NAME=VALUE, not \"%s\"", flag,
					words->items[i]);
	return 0;
}

nsec_t deadline_of(const struct invocation *invocation, nsec_t otherwise)
{
	const char *seconds = flag_value(invocation, "--timeout");
	if (seconds && parse_seconds(seconds, &otherwise) < 0)
		exit(complain(OUTCOME_USAGE, "--timeout takes a number of seconds, not \"%s\"",
			      seconds));
	return seconds || otherwise ? now() + otherwise : 0;
}

static int misuse(const struct command *command)
{
	fprintf(stderr, "usage: initctl %s %s\n`initctl %s --help` says more.\n", command->name,
		command->words, command->name);
	return OUTCOME_USAGE;
}

/* A value such as -5 or --x is taken as it is where the command wants a value. */
static bool may_be_value(const struct invocation *invocation)
{
	return invocation->words.count == 1 && is_one_of(invocation->command->name, "get set wait");
}

/* -ft is -f -t. */
static bool take_letters(struct invocation *invocation, const char *word)
{
	for (const char *letter = word + 1; *letter; letter++)
		if (!is_one_of((char[]){ '-', *letter, 0 }, invocation->command->flags))
			return false;
	for (const char *letter = word + 1; *letter; letter++)
		must(strings_add(&invocation->flags, (char[]){ '-', *letter, 0 }));
	return true;
}

/* Returns how many words the flag took, 0 if the word is no flag, or -1. */
static int take_flag(struct invocation *invocation, char **argv)
{
	const char *word = argv[0], *known = invocation->command->flags;
	char valued[64];
	FORMAT(valued, "%.*s=", (int)strcspn(word, "="), word);
	if (word[0] != '-' || !word[1])
		return 0;

	if (streq(word, "--json")) {
		invocation->is_json = true;
	} else if (is_one_of(valued, known) && !strchr(word, '=')) {
		if (!argv[1])
			return complain(-1, "%s needs a value", word);
		must(strings_take(&invocation->flags, format_new("%s=%s", word, argv[1])));
		return 2;
	} else if (is_one_of(valued, known) || is_one_of(word, known)) {
		must(strings_add(&invocation->flags, word));
	} else if (may_be_value(invocation)) {
		return 0;
	} else if (is_one_of(word, "--help -h")) {
		print_command_help(invocation->command, stdout);
		exit(OUTCOME_DONE);
	} else if (!take_letters(invocation, word)) {
		return complain(-1, "%s has no flag %s", invocation->command->name, word);
	}
	return 1;
}

static int invoke(struct invocation *invocation, char **argv)
{
	const struct command *command = invocation->command;
	for (bool takes_flags = true; *argv;) {
		if (takes_flags && streq(*argv, "--") && !may_be_value(invocation)) {
			takes_flags = false;
			argv++;
			continue;
		}
		int taken = takes_flags ? take_flag(invocation, argv) : 0;
		if (taken < 0)
			return misuse(command);
		if (taken == 0)
			must(strings_add(&invocation->words, *argv));
		/* What follows an rc command is that command's. */
		takes_flags &= taken > 0 || !streq(command->name, "do");
		argv += MAX(taken, 1);
	}
	int count = invocation->words.count;
	return count < command->min_words || count > command->max_words ? misuse(command)
									: command->run(invocation);
}

/* How many of the words name the command, or 0. */
static int match(const struct command *command, char **argv)
{
	const char *rest = command->run ? after_prefix(command->name, argv[0]) : NULL;
	if (rest && !*rest)
		return 1;
	return rest && *rest == ' ' && argv[1] && streq(rest + 1, argv[1]) ? 2 : 0;
}

const struct command *command_named(char **argv, int *length)
{
	FOR_EACH(command, commands)
		if ((*length = match(command, argv)) > 0)
			return command;
	return NULL;
}

static int explain_unknown(char **argv, bool wants_help)
{
	bool is_family = false;
	struct suggestion suggestion = { .wanted = argv[0] };
	FOR_EACH(command, commands) {
		const char *rest = command->run ? after_prefix(command->name, argv[0]) : NULL;
		if (command->run)
			suggest(&suggestion, command->name);
		if (!rest || *rest != ' ')
			continue;
		if (is_family)
			fputc('\n', wants_help ? stdout : stderr);
		print_command_help(command, wants_help ? stdout : stderr);
		is_family = true;
	}
	if (is_family)
		return wants_help ? OUTCOME_DONE : OUTCOME_USAGE;
	return complain(OUTCOME_USAGE, "there is no command \"%s\"%s; see initctl --help", argv[0],
			suggestion_text(&suggestion));
}

static int explain(char **argv)
{
	const struct command *command = command_named(argv, &(int){ 0 });
	if (!command)
		return explain_unknown(argv, true);
	print_command_help(command, stdout);
	return OUTCOME_DONE;
}

static void invocation_free(struct invocation *invocation)
{
	strings_free(&invocation->words);
	strings_free(&invocation->flags);
}

int run_command_line(int argc, char **argv)
{
	_cleanup_(invocation_free) struct invocation invocation = {};
	for (; argc > 0 && streq(argv[0], "--json"); argc--, argv++)
		invocation.is_json = true;

	if (argc > 0 && streq(argv[0], "--version"))
		return puts("initctl (rcinit) " PACKAGE_VERSION) < 0;
	if (argc > 0 && streq(argv[0], "--complete"))
		return complete(argv + 1);
	if (argc > 1 && streq(argv[0], "help") && !is_one_of(argv[1], "--help -h help"))
		return explain(argv + 1);
	if (argc == 0 || is_one_of(argv[0], "--help -h help")) {
		print_help(argc == 0 ? stderr : stdout);
		return argc == 0 ? OUTCOME_USAGE : OUTCOME_DONE;
	}

	int length;
	invocation.command = command_named(argv, &length);
	if (!invocation.command)
		return explain_unknown(argv, argv[1] && is_one_of(argv[1], "--help -h"));
	return invoke(&invocation, argv + length);
}
