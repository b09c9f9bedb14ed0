/* --help, from ctl/commands.def. */
#include "ctl/command.h"

#include "base/root.h"
#include "base/text.h"

static const struct flag_help meanings[] = {
	{ "--data=", "DIR", "keep /data in this folder" },
	{ "--dot", "", "print a graph for Graphviz instead" },
	{ "--dry-run", "", "only print what would change" },
	{ "--env=", "NAME=VALUE", "set a variable for init and all that it starts" },
	{ "--from=", "EVENT", "draw only what this event leads to" },
	{ "--ignore=", "RULE[,RULE]", "switch these rules off" },
	{ "--no-wait", "", "return once init has taken the request" },
	{ "--passwd=", "FILE", "add users and groups" },
	{ "--prop=", "NAME=VALUE", "set a property, as a bootloader would" },
	{ "--property-contexts=", "FILE", "add types of properties" },
	{ "--sdk=", "LEVEL", "read the files as this API level does" },
	{ "--set=", "NAME=VALUE", "set a property after the boot" },
	{ "--share-net", "", "keep the host's network" },
	{ "--strict", "", "exit with 1 for a warning too" },
	{ "--timeout=", "SECONDS", "give up after this long, with exit status 124" },
	{ "--trigger=", "EVENT", "raise an event after the boot" },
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

const struct flag_help *find_flag_help(const char *flag)
{
	static const struct flag_help unexplained = { "", "", "" };
	FOR_EACH(known, meanings)
		if (streq(known->flag, flag))
			return known;
	return &unexplained;
}

static void print_flag(const char *flag, FILE *stream)
{
	const struct flag_help *help = find_flag_help(flag);
	char usage[48];
	FORMAT(usage, "%.*s %s", (int)strcspn(flag, "="), flag, help->value);
	fprintf(stream, "  %-25s %s\n", usage, help->meaning);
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
