/* initctl. Under another name it is one of Android's tools. */
#include "base/text.h"
#include "ctl/android_tools.h"
#include "ctl/command.h"
#include "ctl/print.h"

static const struct tool {
	const char *name;
	int (*main)(int argc, char **argv);
} tools[] = {
	{ "getprop", getprop_main },       { "setprop", setprop_main },
	{ "start", start_main },           { "stop", stop_main },
	{ "watchprops", watchprops_main }, { "host_init_verifier", host_init_verifier_main },
};

static int dispatch(int argc, char **argv)
{
	FOR_EACH(tool, tools)
		if (streq(basename(argv[0]), tool->name))
			return tool->main(argc, argv);
	return run_command_line(argc - 1, argv + 1);
}

int main(int argc, char **argv)
{
	int status = argc > 0 ? dispatch(argc, argv) : OUTCOME_USAGE;
	if (fflush(stdout) != 0 || ferror(stdout))
		return complain(OUTCOME_FAILED, "cannot write the output: %s", strerror(errno));
	return status;
}
