#include "boot/options.h"

#include "base/host.h"
#include "base/log.h"
#include "base/text.h"

#define EXIT_USAGE 2

struct options boot_options;

static const char usage[] =
	"usage: rcinit [OPTION...]\n"
	"\n"
	"Runs the system's .rc scripts and supervises its services, as PID 1 of a machine or a\n"
	"container. To try a script without either, use `initctl run`.\n"
	"\n"
	"  --subreaper        run as an ordinary process; RCINIT_DIR moves sockets and properties\n"
	"  --rc PATH          read this script or folder in place of the usual ones\n"
	"  --prop NAME=VALUE  set a property, as a bootloader would\n"
	"  --stdout           copy the services' output to stdout; so does RCINIT_STDOUT=1\n"
	"  --quiet            log only what needs attention\n"
	"  --help, --version\n"
	"\n"
	"example: RCINIT_DIR=/tmp/my-init rcinit --subreaper --stdout --rc services.rc\n";

static _Noreturn void print_and_exit(const char *text)
{
	exit(fputs(text, stdout) < 0 || fflush(stdout) != 0);
}

static void add_property(struct options *options, const char *prefix, const char *rest)
{
	while (strings_take(&options->properties, format_new("%s%s", prefix, rest)) < 0) {
		log_error("cannot read the command line for now: out of memory");
		sleep_for(100 * MILLISECOND);
	}
}

static void add_script(struct options *options, const char *path)
{
	char absolute[PATH_MAX];
	add_property(options, "ro.boot.init_rc=", realpath(path, absolute) ?: path);
}

/* Returns how many words the option took, or 0 if it is none. */
static int parse_option(char **words, struct options *options)
{
	const char *word = words[0], *argument = words[1];
	int64_t fd;
	if (streq(word, "--subreaper"))
		return options->is_subreaper = true;
	if (streq(word, "--stdout"))
		return options->echoes_output = true;
	if (streq(word, "--quiet"))
		return options->is_quiet = true;
	if (after_prefix(word, "androidboot.")) {
		add_property(options, "ro.boot.", strchr(word, '.') + 1);
		return 1;
	}

	if (argument && streq(word, "--rc"))
		add_script(options, argument);
	else if (argument && streq(word, "--prop") && strchr(argument, '='))
		add_property(options, "", argument);
	else if (argument && streq(word, "--state") &&
		 parse_integer(argument, 0, INT_MAX, &fd) == 0)
		options->state_fd = fd;
	else
		return 0;
	return 2;
}

void parse_options(int argc, char **argv)
{
	struct options *options = &boot_options;
	*options = (struct options){ .state_fd = -1 };
	options->echoes_output = parse_boolean(getenv("RCINIT_STDOUT") ?: "") == 1;

	for (int i = 1; i < argc;) {
		int taken = parse_option(argv + i, options);
		/* The kernel passes init every word of its command line that it does not know. */
		if (taken == 0 && !on_machine() &&
		    !is_one_of(argv[i], "second_stage selinux_setup")) {
			if (is_one_of(argv[i], "--help -h"))
				print_and_exit(usage);
			if (streq(argv[i], "--version"))
				print_and_exit("rcinit " PACKAGE_VERSION "\n");
			log_error("cannot understand \"%s\"; see --help", argv[i]);
			exit(EXIT_USAGE);
		}
		i += MAX(taken, 1);
	}
	if (host_kind() == HOST_SUBREAPER && !options->is_subreaper) {
		log_error("this is not PID 1. Try `initctl run ROOT`, or pass --subreaper; see "
			  "--help");
		exit(EXIT_FAILURE);
	}
}
