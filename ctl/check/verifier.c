/* host_init_verifier_main(): the checker, with the flags and exit statuses of Android's tool. */
#include "ctl/android_tools.h"

#include <getopt.h>

#include "base/ids.h"
#include "base/text.h"
#include "ctl/check/checker.h"
#include "ctl/offline/folder.h"
#include "ctl/print.h"
#include "rc/parser.h"
#include "rc/release.h"

#define PARTITION_COUNT 5

/* The partitions come first, in the order in which they are read. */
static const struct option flags[] = {
	{ "out_system", required_argument, NULL, 0 },
	{ "out_system_ext", required_argument, NULL, 1 },
	{ "out_odm", required_argument, NULL, 2 },
	{ "out_vendor", required_argument, NULL, 3 },
	{ "out_product", required_argument, NULL, 4 },
	{ "property-contexts", required_argument, NULL, 'c' },
	{ "property_contexts", required_argument, NULL, 'c' },
	{ "help", no_argument, NULL, 'h' },
	{},
};

struct request {
	struct strings passwds, contexts;
	const char *partitions[PARTITION_COUNT];
	const char *script;
};

static void request_free(struct request *request)
{
	strings_free(&request->passwds);
	strings_free(&request->contexts);
}

static bool read_request(int argc, char **argv, struct request *request)
{
	bool has_partitions = false;
	for (int flag; (flag = getopt_long(argc, argv, "p:", flags, NULL)) != -1;) {
		if (flag == 'p' || flag == 'c') {
			must(strings_add(flag == 'p' ? &request->passwds : &request->contexts,
					 optarg));
			continue;
		}
		if (flag >= PARTITION_COUNT || request->partitions[flag])
			return false;
		request->partitions[flag] = optarg;
		has_partitions = true;
	}
	request->script = argv[optind];
	return argc - optind == !has_partitions;
}

static void load_partition(struct checker *checker, const char *folder, bool is_vendor)
{
	char path[PATH_MAX];
	_cleanup_(strings_free) struct strings files = {};
	FORMAT(path, "%s/etc/init", folder);
	_cleanup_closedir_ DIR *stream = opendir(path);
	if (!stream)
		return;
	FOR_EACH_ENTRY(entry, stream)
		if (entry_type(stream, entry) == DT_REG)
			must(strings_take(&files, format_new("%s/%s", path, entry->d_name)));
	strings_sort(&files);

	for (size_t i = 0; i < files.count; i++) {
		_cleanup_(buffer_free) struct buffer text = {};
		struct script script = { MUST_HAVE(intern(files.items[i])), is_vendor };
		if (loose_read(script.file, &text, &checker->findings))
			statements_free(parse_script(checker->device.config, &script,
						     buffer_text(&text), text.size));
	}
}

int host_init_verifier_main(int argc, char **argv)
{
	_cleanup_(request_free) struct request request = {};
	if (!read_request(argc, argv, &request)) {
		fputs("usage: host_init_verifier [-p PASSWD]... [--property-contexts=FILE]...\n"
		      "                          RCFILE | --out_PARTITION=DIR...\n"
		      "PARTITION is system, system_ext, odm, vendor or product, each at most "
		      "once.\n",
		      stderr);
		return OUTCOME_FAILED;
	}

	_cleanup_(checker_free) struct checker checker = {};
	folder_choose(NULL);
	device_prepare(&checker.device, &(struct strings){});
	release_set((struct release){ NEWEST_ANDROID, NEWEST_ANDROID });
	ids_allow_any_oem();
	use_passwd_files(&checker, &request.passwds);
	use_contexts_files(&checker, &request.contexts);

	if (request.script)
		check_loose_file(&checker, request.script, FILE_SCRIPT);
	for (size_t i = 0; i < PARTITION_COUNT; i++)
		if (request.partitions[i])
			load_partition(&checker, request.partitions[i],
				       is_one_of(flags[i].name, "out_odm out_vendor"));
	check_lines(&checker, checker.device.config);
	return print_findings(&checker, &(struct verdict_options){ .stream = stderr });
}
