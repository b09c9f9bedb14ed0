/* setprop, start and stop. */
#include "ctl/android_tools.h"

#include <ctype.h>

#include "base/host.h"
#include "base/text.h"
#include "ctl/print.h"
#include "ctl/reader.h"
#include "props/wire.h"

static const char *rule_behind(int result)
{
	static const struct {
		enum wire_result result;
		const char *rule;
	} rules[] = {
		{ WIRE_BAD_DATA, "a name or a value has at most 65535 bytes" },
		{ WIRE_READ_ONLY, "a read-only (ro.*) property is set only once" },
		{ WIRE_BAD_NAME, "the name is not legal" },
		{ WIRE_BAD_VALUE, "the value is not of the property's type (see getprop -T)" },
		{ WIRE_DENIED, "permission denied, by the SELinux policy or else by "
			       "/system/etc/property_permissions" },
		{ WIRE_CONTROL_FAILED,
		  "there is no such service, it cannot start, or permission is denied" },
		{ WIRE_SET_FAILED, "there is no room for it, or it could not be saved" },
	};
	FOR_EACH(known, rules)
		if ((int)known->result == result)
			return known->rule;
	return "init did not understand the request";
}

/* `failure` is the first line to print if it is refused. */
static int set(const char *name, const char *value, const char *failure)
{
	char storage[VALUE_SIZE];
	_cleanup_(view_close) struct view view = {};
	bool is_old = view_open(&view, runtime_folder()) == 0 &&
		      !*read_aspect(&view, VERSION_PROPERTY, ASPECT_VALUE, storage) &&
		      view_area_for(&view, VERSION_PROPERTY);
	int result = wire_set(runtime_folder(), is_old ? 1 : 2, name, value);
	if (result == WIRE_SUCCESS)
		return EXIT_SUCCESS;

	print_safely(stderr, "%s\nSee dmesg for error reason.\n", failure);
	if (result < 0)
		fprintf(stderr, "No init answers: %s.\n", strerror(-result));
	else
		fprintf(stderr, "Refused (0x%02x): %s.\n", result, rule_behind(result));
	return EXIT_FAILURE;
}

static bool check_arguments(const char *name, const char *value)
{
	const char *bad = name;
	while (isalnum((unsigned char)*bad) || (*bad && strchr("_-.@:", *bad)))
		bad++;

	if (!*name || *name == '.' || ends_with(name, "."))
		fputs("Property names must not start or end with a '.'\n", stderr);
	else if (strstr(name, ".."))
		fputs("'..' is not allowed in a property name\n", stderr);
	else if (*bad)
		print_safely(stderr, "Invalid character '%c' in name '%s'\n", *bad, name);
	else if (strlen(value) >= VALUE_SIZE && !is_read_only_name(name))
		print_safely(stderr, "Value '%s' is too long, %zu bytes vs a max of %d\n", value,
			     strlen(value), VALUE_SIZE);
	else if (!is_utf8(value))
		print_safely(stderr, "Value '%s' is not a UTF8 encoded string\n", value);
	else
		return true;
	return false;
}

int setprop_main(int argc, char **argv)
{
	if (argc != 3) {
		puts("usage: setprop NAME VALUE\n\nAsks init to give a property this value.");
		return EXIT_FAILURE;
	}
	if (!check_arguments(argv[1], argv[2]))
		return EXIT_FAILURE;
	_cleanup_free_ char *failure =
		format_new("Failed to set property '%s' to '%s'.", argv[1], argv[2]);
	return set(argv[1], argv[2], failure ?: "");
}

static int control(const char *verb, const char *service)
{
	char name[16], failure[256];
	FORMAT(name, "ctl.%s", verb);
	FORMAT(failure, "Unable to %s service '%s'", verb, service);
	return set(name, service, failure);
}

/* With no names, the services that make up Android's framework. */
static int control_framework(const char *verb)
{
	static const char *const services[] = { "netd", "surfaceflinger", "audioserver", "zygote",
						"zygote_secondary" };
	char storage[VALUE_SIZE];
	_cleanup_(view_close) struct view view = {};
	view_open(&view, runtime_folder());
	size_t count = ARRAY_SIZE(services) -
		       is_one_of(read_aspect(&view, "ro.zygote", ASPECT_VALUE, storage),
				 "zygote32 zygote64");

	int status = EXIT_SUCCESS;
	for (size_t i = 0; i < count && status == EXIT_SUCCESS; i++)
		status = control(verb, services[streq(verb, "start") ? i : count - 1 - i]);
	return status;
}

static int control_all(const char *verb, int argc, char **argv)
{
	if (getuid() != 0 && is_empty(getenv("RCINIT_DIR"))) {
		fputs("Must be root\n", stderr);
		return EXIT_FAILURE;
	}
	if (argc == 2 && streq(argv[1], "--help"))
		return printf("usage: %s [SERVICE...]\n\nAsks init to %s each service, and does "
			      "not wait.\n"
			      "With none, netd, surfaceflinger, audioserver and the zygotes.\n",
			      verb, verb) < 0;

	int status = argc < 2 ? control_framework(verb) : EXIT_SUCCESS;
	for (int i = 1; i < argc && status == EXIT_SUCCESS; i++)
		status = control(verb, argv[i]);
	return status;
}

int start_main(int argc, char **argv)
{
	return control_all("start", argc, argv);
}

int stop_main(int argc, char **argv)
{
	return control_all("stop", argc, argv);
}
