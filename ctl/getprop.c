/* getprop and watchprops. */
#include "ctl/android_tools.h"

#include <getopt.h>

#include "base/buffer.h"
#include "base/host.h"
#include "base/text.h"
#include "ctl/print.h"
#include "ctl/reader.h"

#define GETPROP_FAILURE 255

static int fail_with(const char *text)
{
	fprintf(stderr, "%s\n", text);
	return GETPROP_FAILURE;
}

static void print_value(const char *value, const char *end)
{
	write_data(value, strlen(value));
	fputs(end, stdout);
}

static void print_properties(const struct view *view, enum aspect aspect, char **words)
{
	char storage[VALUE_SIZE];
	if (words[0]) {
		const char *value = read_aspect(view, words[0], aspect, storage);
		print_value(*value ? value : words[1] ?: "", "\n");
		return;
	}
	struct listing listing = list_properties(view);
	for (size_t i = 0; i < listing.count; i++) {
		printf("[%s]: [", listing.items[i]->name);
		print_value(read_aspect(view, listing.items[i]->name, aspect, storage), "]\n");
	}
	free(listing.items);
}

int getprop_main(int argc, char **argv)
{
	static const struct option options[] = { { "help", no_argument, NULL, 'h' }, {} };
	enum aspect aspect = ASPECT_VALUE;
	for (int option; (option = getopt_long(argc, argv, "+TZ", options, NULL)) != -1;) {
		if (option == 'h')
			return puts("usage: getprop [-TZ] [NAME [DEFAULT]]\n\n"
				    "Prints one property, or all of them.\n"
				    "  -T  print the type in place of the value\n"
				    "  -Z  print the context in place of the value") < 0;
		if (option == '?')
			return GETPROP_FAILURE;
		if (aspect != ASPECT_VALUE)
			return fail_with("Only one of -T or -Z may be specified");
		aspect = option == 'T' ? ASPECT_TYPE : ASPECT_CONTEXT;
	}

	/* With no init, as with no permission, every property simply looks unset. */
	_cleanup_(view_close) struct view view = {};
	view_open(&view, runtime_folder());
	if (aspect != ASPECT_VALUE && !view.index.data)
		return fail_with("Unable to load property info file");
	if (argc - optind > 2)
		return fail_with("getprop: Max 2 arguments (see \"getprop --help\")");
	print_properties(&view, aspect, argv + optind);
	return EXIT_SUCCESS;
}

/* Properties are never removed, so two sorted listings can be walked side by side. */
struct snapshot {
	struct listing listing;
	uint32_t *serials;
};

static void announce(const struct prop_info *property, char *value)
{
	unsigned char last = isatty(STDERR_FILENO) ? '~' : 127; /* Android lets DEL pass. */
	for (char *byte = value; *byte; byte++)
		*byte = (unsigned char)*byte < 32 || (unsigned char)*byte > last ? '.' : *byte;
	fprintf(stderr, "%10d %s = '%s'\n", (int)time(NULL), property->name, value);
}

static struct snapshot rescan(const struct view *view, const struct snapshot *before)
{
	struct snapshot after = { list_properties(view) };
	after.serials = calloc(after.listing.count + 1, sizeof(*after.serials));
	must(after.serials ? 0 : -ENOMEM);
	for (size_t i = 0, old = 0; i < after.listing.count; i++) {
		char value[VALUE_SIZE];
		const struct prop_info *property = after.listing.items[i];
		after.serials[i] = view_read(view, property, value);
		bool was_there =
			old < before->listing.count && before->listing.items[old] == property;
		if (before->serials && (!was_there || before->serials[old] != after.serials[i]))
			announce(property, value);
		old += was_there;
	}
	free(before->listing.items);
	free(before->serials);
	return after;
}

int watchprops_main(int argc, char **argv)
{
	(void)argc, (void)argv;
	struct view view;
	int result = view_open(&view, runtime_folder());
	if (result < 0) {
		fprintf(stderr, "watchprops: cannot read the properties: %s\n", strerror(-result));
		return EXIT_FAILURE;
	}
	for (struct snapshot snapshot = {};;) {
		uint32_t serial = load_acquire(&view.serial.header->serial);
		snapshot = rescan(&view, &snapshot);
		wait_for_serial(&view.serial.header->serial, serial, NULL);
	}
}
