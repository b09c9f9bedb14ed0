#include "ctl/offline/loose.h"

#include <fnmatch.h>

#include "base/root.h"
#include "base/text.h"
#include "ctl/print.h"

static bool has_sections(const char *text)
{
	for (const char *line = text; line; line = strchr(line, '\n')) {
		line += strspn(line, " \t\r\n");
		if (after_prefix(line, "service ") || after_prefix(line, "on "))
			return true;
	}
	return false;
}

enum file_kind kind_of_file(const char *path, const char *text)
{
	static const struct {
		char pattern[24];
		enum file_kind kind;
	} names[] = {
		{ "*ueventd*.rc", FILE_UEVENTD },        { "*.rc", FILE_SCRIPT },
		{ "*.[0-9][0-9]rc", FILE_SCRIPT },       { "init.conf", FILE_SCRIPT },
		{ "*.prop", FILE_PROPERTIES },           { "prop.default", FILE_PROPERTIES },
		{ "*property_contexts", FILE_CONTEXTS }, { "fstab", FILE_FSTAB },
		{ "fstab[._-]*", FILE_FSTAB },           { "*.fstab", FILE_FSTAB },
	};
	FOR_EACH(name, names)
		if (fnmatch(name->pattern, basename(path), FNM_CASEFOLD) == 0)
			return name->kind == FILE_UEVENTD && has_sections(text) ? FILE_SCRIPT
										: name->kind;
	return FILE_OTHER;
}

static int collect_below(const char *path, int depth, struct strings *files, struct error *error)
{
	if (depth > MAX_FOLDER_DEPTH)
		return refuse(error, -ELOOP, "%s is more than the limit of %d folders deep", path,
			      MAX_FOLDER_DEPTH);
	_cleanup_closedir_ DIR *folder = opendir(path);
	if (!folder)
		return fail_errno(error, "cannot read %s", path);

	FOR_EACH_ENTRY(entry, folder) {
		unsigned type = entry->d_name[0] == '.' ? DT_UNKNOWN : entry_type(folder, entry);
		_cleanup_free_ char *inner = MUST_HAVE(
			format_new("%s%s%s", path, ends_with(path, "/") ? "" : "/", entry->d_name));
		int result = type == DT_DIR ? collect_below(inner, depth + 1, files, error) : 0;
		if (result < 0)
			return result;
		if (type == DT_REG && kind_of_file(inner, NULL) != FILE_OTHER)
			must(strings_take(files, TAKE_PTR(inner)));
	}
	return 0;
}

int loose_collect(const char *path, struct strings *files, struct error *error)
{
	struct stat status;
	if (stat(path, &status) < 0)
		return fail_errno(error, "cannot read %s", path);
	if (!S_ISDIR(status.st_mode)) {
		must(strings_add(files, path));
		return 0;
	}

	_cleanup_(strings_free) struct strings found = {};
	int result = collect_below(path, 0, &found, error);
	if (result == 0 && found.count == 0)
		return refuse(error, -ENOENT, "%s holds no script, nor any other file of init's",
			      path);
	strings_sort(&found);
	for (size_t i = 0; i < found.count; i++)
		must(strings_add(files, found.items[i]));
	return result;
}

bool loose_read(const char *path, struct buffer *text, struct problems *problems)
{
	struct origin origin = { MUST_HAVE(intern(path)), 0 };
	int result = read_file(path, MAX_CONFIG_FILE, text);
	if (result == -EFBIG)
		report(problems, origin, RULE_limit, "it is larger than the limit of %zu MiB",
		       MAX_CONFIG_FILE / MiB);
	else if (result < 0)
		report(problems, origin, RULE_unreadable, "cannot read it: %s", strerror(-result));
	return result >= 0;
}
