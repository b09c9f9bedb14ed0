/* --help, from ctl/commands.def. */
#include "ctl/command.h"

#include "base/root.h"
#include "base/text.h"

static const struct {
	const char *flag, *value, *meaning;
} meanings[] = {
	{ "--data=", "DIR", "keep /data in this folder" },
	{ "--dry-run", "", "only print what would change" },
	{ "--env=", "NAME=VALUE", "set a variable for init and all that it starts" },
	{ "--no-wait", "", "return once init has taken the request" },
	{ "--prop=", "NAME=VALUE", "set a property, as a bootloader would" },
	{ "--share-net", "", "keep the host's network" },
	{ "--timeout=", "SECONDS", "give up after this long, with exit status 124" },
	{ "--vendor", "", "run it as a vendor script would" },
	{ "--verbose", "", "show init's whole log and the services' output" },
	{ "-T", "", "print the type in place of the value" },
	{ "-Z", "", "print the context in place of the value" },
	{ "-f", "", "go on printing what comes" },
	{ "-t", "", "put the time before each line, in seconds since the kernel booted" },
};

void print_help(FILE *stream)
{
	fputs("usage: initctl [--json] COMMAND [ARGUMENT...]\n", stream);
	for (const struct command *command = commands; command < commands + command_count;
	     command++) {
		if (command->run)
			fprintf(stream, "  %-18s %s\n", command->name, command->summary);
		else
			fprintf(stream, "\n%s\n", command->name);
	}
	fputs("\n`initctl COMMAND --help` gives its arguments and an example.\n"
	      "Exit status: 0 done, 1 failed, 2 usage, 3 not running, 4 no such name,\n"
	      "5 no init answers, 124 timed out.\n",
	      stream);
}

static void print_flag(const char *flag, FILE *stream)
{
	FOR_EACH(known, meanings) {
		char usage[48];
		FORMAT(usage, "%.*s %s", (int)strcspn(flag, "="), flag, known->value);
		if (streq(known->flag, flag))
			fprintf(stream, "  %-20s %s\n", usage, known->meaning);
	}
}

void print_command_help(const struct command *command, FILE *stream)
{
	fprintf(stream, "usage: initctl %s%s%s%s\n\n%s.\n%s", command->name,
		*command->flags ? " [FLAG...]" : "", *command->words ? " " : "", command->words,
		command->summary, *command->flags ? "\n" : "");
	char flags[256], *rest = flags;
	FORMAT(flags, "%s", command->flags);
	for (const char *flag; (flag = next_word(&rest));)
		print_flag(flag, stream);
	fprintf(stream, "\nexample: initctl %s\n", command->example);
}
