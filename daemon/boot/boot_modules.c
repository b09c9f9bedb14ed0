#include "boot/boot_modules.h"

#include <ctype.h>
#include <sys/utsname.h>

#include "base/bootconfig.h"
#include "base/root.h"
#include "base/text.h"
#include "devices/modules.h"
#include "devices/workers.h"

#define MODULES "/lib/modules"

static const char *page_size_suffix(void)
{
	long size = sysconf(_SC_PAGESIZE);
	return size == 16 * KiB ? "_16k" : size == 64 * KiB ? "_64k" : "";
}

/* Whether a folder such as 6.1-gki is for the kernel's major and minor version and page size. */
static bool suits_kernel(const char *name, const char *release)
{
	const char *dot = strchr(release, '.');
	size_t length = dot ? dot + 1 + strspn(dot + 1, "0123456789") - release : 0;
	bool has_suffix = ends_with(name, "_16k") || ends_with(name, "_64k");
	return dot && strncmp(name, release, length) == 0 &&
	       !isdigit((unsigned char)name[length]) &&
	       (!has_suffix || (*page_size_suffix() && ends_with(name, page_size_suffix())));
}

static int list_folders(struct strings *folders)
{
	struct utsname kernel;
	char exact[PATH_MAX];
	uname(&kernel);
	FORMAT(exact, MODULES "/%s%s", kernel.release, page_size_suffix());
	if (exists(exact))
		return strings_add(folders, exact) ?: strings_add(folders, MODULES);

	_cleanup_(strings_free) struct strings all = {};
	root_list(MODULES, DT_DIR, &all);
	for (size_t i = 0; i < all.count; i++)
		if (suits_kernel(basename(all.items[i]), kernel.release) &&
		    strings_add(folders, all.items[i]) < 0)
			return -ENOMEM;
	return strings_add(folders, MODULES);
}

static bool load_quietly(const char *name, void *index)
{
	return module_load(index, name, NULL) >= 0;
}

/* Whatever fails here is tried again in order, which also finds the words for it. */
static bool load_in_parallel(struct module_index *index, const struct strings *names)
{
	_cleanup_(strings_free) struct strings independent = {};
	for (size_t i = 0; i < names->count; i++) {
		const struct module *module = module_find(index, names->items[i]);
		bool is_sequential = module && module->options &&
				     is_one_of("load_sequential=1", module->options);
		if (is_sequential ? !load_quietly(names->items[i], index)
				  : strings_add(&independent, names->items[i]) < 0)
			return false;
	}
	return work_in_parallel(&independent, load_quietly, index);
}

static int load_list(const char *folder, const char *list, char *text, struct error *error)
{
	_cleanup_(module_index_free) struct module_index index = {};
	_cleanup_(problems_free) struct problems problems = {};
	module_index_read(&index, folder, &problems);
	problems_log(&problems);
	modules_apply_command_line(&index);

	_cleanup_(strings_free) struct strings names = {};
	struct lines lines = { .rest = text };
	for (char *line; (line = next_line(&lines));)
		if (strings_add(&names, next_word(&line)) < 0)
			return fail_memory(error);
	if (boot_config_is("load_modules_parallel", "true") && load_in_parallel(&index, &names))
		return names.count > 0;

	bool has_loaded = false;
	for (size_t i = 0; i < names.count; i++) {
		int result = module_load(&index, names.items[i], error);
		if (result < 0)
			return wrap(error, result, "%s", list);
		has_loaded |= result > 0;
	}
	return has_loaded;
}

static int load_folder(const char *folder, const char *special_list, struct error *error)
{
	char list[PATH_MAX];
	if (!special_list || FORMAT(list, "%s/%s", folder, special_list) < 0 || !exists(list))
		FORMAT(list, "%s/modules.load", folder);
	if (!exists(list))
		return 0;

	_cleanup_(buffer_free) struct buffer text = {};
	int result = root_read(list, &text, error);
	if (result < 0)
		return result;
	const char *problem = encoding_problem(text.data, text.size);
	return problem ? refuse(error, -EILSEQ, "%s: %s", list, problem)
		       : load_list(folder, list, text.data, error);
}

int load_boot_modules(const char *special_list, struct error *error)
{
	_cleanup_(strings_free) struct strings folders = {};
	if (list_folders(&folders) < 0)
		return fail_memory(error);
	int result = 0;
	for (size_t i = 0; result == 0 && i < folders.count; i++)
		result = load_folder(folders.items[i], special_list, error);
	return result;
}
