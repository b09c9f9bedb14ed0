/* One use of initctl, as its command line asked for it. */
#pragma once

#include "base/buffer.h"
#include "base/clock.h"
#include "control/outcome.h"

#define ANY INT16_MAX

struct invocation {
	const struct command *command;
	struct strings words; /* What is left once the flags are taken out. */
	struct strings flags; /* Each is "--NAME" or "--NAME=VALUE". */
	bool is_json;
};

struct command {
	int (*run)(
		const struct invocation *invocation); /* Returns an outcome. NULL for a heading. */
	const char *name;
	int min_words, max_words;
	const char *words, *flags, *summary, *example;
};

#define GROUP(title)
#define COMMAND(function, ...) int command_##function(const struct invocation *invocation);
#include "ctl/commands.def"
#undef COMMAND
#undef GROUP

extern const struct command commands[];
extern const size_t command_count;

/* `argv` is what follows the program's name. */
int run_command_line(int argc, char **argv);
/* The command that `argv` starts with, or NULL. Its name takes `*length` words. */
const struct command *command_named(char **argv, int *length);
/* Prints what the last of `words` may become, each with its meaning after a tab. */
int complete(char **words);

struct flag_help {
	const char *flag, *value, *meaning;
};

/* `flag` is spelled as in commands.def. */
const struct flag_help *find_flag_help(const char *flag);
void print_help(FILE *stream);
void print_command_help(const struct command *command, FILE *stream);

bool has_flag(const struct invocation *invocation, const char *flag);
/* The last value given, or NULL. */
const char *flag_value(const struct invocation *invocation, const char *flag);
/* All values given, in order. */
void flag_values(const struct invocation *invocation, const char *flag, struct strings *values);
/* Returns an outcome, having complained unless each of that flag's values is NAME=VALUE. */
int check_assignments(const struct strings *words, const char *flag);
/* When --timeout runs out. With no flag and no `otherwise`, 0: never. Exits for a bad one. */
nsec_t deadline_of(const struct invocation *invocation, nsec_t otherwise);

/* The word at `index`, or NULL. */
static inline char *word_at(const struct invocation *invocation, size_t index)
{
	return index < invocation->words.count ? invocation->words.items[index] : NULL;
}
