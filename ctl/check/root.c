/* check_root(): every file of a root, also those that this boot would not read. */
#include "ctl/check/checker.h"

#include "base/text.h"
#include "ctl/offline/folder.h"
#include "ctl/print.h"
#include "props/permission.h"
#include "props/properties.h"
#include "services/profiles.h"

/* With this many, all open to writing, the cause is how the folder was copied. */
#define MANY_FILES 20

static const char partitions[][12] = {
	"", "/system", "/system_ext", "/product", "/vendor", "/odm"
};

static struct checker *watcher;

static void notice_file(const char *path)
{
	if (!strings_contain(&watcher->files_read, path))
		must(strings_add(&watcher->files_read, path));
}

void watch_root(struct checker *checker)
{
	watcher = checker;
	root_observe_trusted(notice_file);
}

static void check_modes(struct checker *checker)
{
	_cleanup_(problems_free) struct problems refused = {};
	const struct strings *files = &checker->files_read;
	for (size_t i = 0; i < files->count; i++) {
		struct stat status;
		if (root_lstat(files->items[i], &status) == 0 && distrust_reason(status.st_mode))
			report(&refused, (struct origin){ MUST_HAVE(intern(files->items[i])) },
			       RULE_unsafe_mode, "init would refuse this file, of mode %04o: %s",
			       status.st_mode & 07777, distrust_reason(status.st_mode));
	}
	if (refused.count >= MANY_FILES && refused.count == files->count)
		FIND(checker, refused.items[0].origin, RULE_unsafe_mode,
		     "%s; the same goes for all %zu files", refused.items[0].text, files->count);
	else
		problems_move(&checker->findings, &refused);
}

static void check_links_in(struct checker *checker, const char *folder)
{
	_cleanup_(strings_free) struct strings links = {};
	root_list(folder, DT_LNK, &links);
	for (size_t i = 0; i < links.count; i++)
		if (ends_with(links.items[i], ".rc"))
			FIND(checker, (struct origin){ MUST_HAVE(intern(links.items[i])) },
			     RULE_unsafe_mode, "init would pass this file over: %s",
			     distrust_reason(S_IFLNK));
}

static void check_folder(struct checker *checker, const char *folder, bool counts)
{
	_cleanup_(strings_free) struct strings files = {};
	root_list(folder, DT_REG, &files);
	for (size_t i = 0; i < files.count; i++) {
		enum file_kind kind = kind_of_file(files.items[i], NULL);
		if (kind != FILE_OTHER && kind != FILE_CONTEXTS)
			check_root_file(checker, files.items[i], kind, counts);
	}
}

static void check_apexes(struct checker *checker, const char *folder)
{
	_cleanup_(strings_free) struct strings apexes = {};
	root_list(folder, DT_DIR, &apexes);
	for (size_t i = 0; i < apexes.count; i++) {
		char path[PATH_MAX];
		FORMAT(path, "%s/etc", apexes.items[i]);
		check_folder(checker, path, true);
	}
}

static void check_partition(struct checker *checker, const char *partition)
{
	char path[64];
	bool counts = checker->device.lacks_properties;
	FORMAT(path, "%s/", partition);
	check_folder(checker, path, counts);
	FORMAT(path, "%s/apex", partition);
	check_apexes(checker, path);
	/* On plain Linux, /etc is full of files that only look like init's. */
	if (!*partition)
		return;

	FORMAT(path, "%s/etc", partition);
	check_folder(checker, path, false);
	FORMAT(path, "%s/etc/init", partition);
	check_links_in(checker, path);
	FORMAT(path, "%s/etc/init/hw", partition);
	check_folder(checker, path, counts);
}

/* In part of a root, a name that is missing may well be in the rest. */
static void drop_missing_imports(struct problems *problems)
{
	size_t kept = 0;
	for (size_t i = 0; i < problems->count; i++) {
		if (problems->items[i].rule == RULE_missing_import)
			free(problems->items[i].text);
		else
			problems->items[kept++] = problems->items[i];
	}
	problems->count = kept;
}

static void check_profiles(struct checker *checker)
{
	_cleanup_(profiles_free) struct profiles profiles = {};
	must(profiles_load(&profiles, property_number("ro.product.first_api_level", 0),
			   &checker->findings));
}

void check_root(struct checker *checker)
{
	device_config_load(&checker->nodes, property_get, &checker->findings);
	must(permissions_load(&checker->findings));
	check_modes(checker);
	check_profiles(checker);
	check_lines(checker, checker->device.config);
	FOR_EACH(partition, partitions)
		check_partition(checker, *partition);

	check_paths(checker);
	check_properties(checker);
	check_loops(checker);
	if (folder_has_first_script()) {
		check_names(checker);
		return;
	}
	drop_missing_imports(&checker->findings);
	complain(0,
		 "this root has no init.rc, so imports, events and services' names go unchecked");
}
