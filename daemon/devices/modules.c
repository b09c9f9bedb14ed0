#include "devices/modules.h"

#include <fnmatch.h>
#include <linux/module.h>
#include <sys/syscall.h>
#include <sys/utsname.h>

#include "base/bootconfig.h"
#include "base/ids.h"
#include "base/log.h"
#include "base/paths.h"
#include "base/root.h"
#include "base/text.h"
#include "devices/helper.h"
#include "rc/release.h"

#ifndef MODULE_INIT_COMPRESSED_FILE
#define MODULE_INIT_COMPRESSED_FILE 4 /* Linux 5.17 */
#endif

#define MAX_DEPENDENCY_DEPTH 64

/* One request, with all that it brings along. */
struct load {
	struct module_index *index;
	int depth, inserted;
};

int module_insert(const char *path, const char *options, bool force, struct error *error)
{
	_cleanup_close_ int fd = open_safely(path, O_RDONLY | O_NONBLOCK, 0, error);
	if (fd < 0)
		return fd;

	bool is_compressed = is_one_of(strrchr(path, '.') ?: path, ".gz .xz .zst");
	int flags = (is_compressed ? MODULE_INIT_COMPRESSED_FILE : 0) |
		    (force ? MODULE_INIT_IGNORE_MODVERSIONS | MODULE_INIT_IGNORE_VERMAGIC : 0);
	if (syscall(SYS_finit_module, fd, options, flags) == 0 || errno == EEXIST)
		return 0;
	if (is_compressed && errno == EOPNOTSUPP)
		return refuse(error, -EOPNOTSUPP,
			      "cannot load %s: this kernel does not decompress modules", path);
	if (errno == ENOENT)
		return refuse(error, -ENOEXEC,
			      "cannot load %s: it needs a symbol that the kernel lacks (see dmesg)",
			      path);
	return fail_errno(error, "cannot load %s", path);
}

static void apply_setting(const char *key, const char *value, void *context)
{
	struct module_index *index = context;
	const char *dot = strchr(key, '.');
	_cleanup_free_ char *name = dot ? strndup(key, dot - key) : NULL;
	struct module *module = name ? module_find(index, name) : NULL;
	if (!module)
		return;

	const char *quote = strchr(value, ' ') ? "\"" : "";
	char *options = format_new("%s %s%s%s%s%s", module->options ?: "", dot + 1,
				   *value ? "=" : "", quote, value, quote);
	if (strings_take(&index->texts, options) == 0)
		module->options = options;
}

void modules_apply_command_line(struct module_index *index)
{
	visit_cmdline(apply_setting, index);
}

static int ask_for_options(const struct module *module, struct buffer *options, struct error *error)
{
	uid_t uid;
	_cleanup_(strings_free) struct strings words = {};
	if (split_words(module->options_command, &words) < 0)
		return fail_memory(error);
	if (words.count < 2)
		return refuse(error, -EINVAL, "write `dyn_options MODULE USER PROGRAM...`");
	return resolve_user(words.items[0], &uid, error)
		       ?: ask_helper(words.items + 1, uid, 0, options, error);
}

static int insert(struct load *load, const struct module *module, struct error *error)
{
	char path[PATH_MAX];
	bool is_absolute = module->path[0] == '/';
	if (FORMAT(path, "%s%s%s", is_absolute ? "" : module->folder, is_absolute ? "" : "/",
		   module->path) < 0)
		return fail(error, -ENAMETOOLONG, "cannot load %s", module->path);

	_cleanup_(buffer_free) struct buffer options = {};
	int result = module->options_command ? ask_for_options(module, &options, error) : 0;
	if (result < 0)
		return wrap(error, result, "cannot get the options of %s", module->name);
	if (buffer_printf(&options, " %s", module->options ?: "") < 0)
		return fail_memory(error);

	result = module_insert(path, trim(options.data), false, error);
	if (result == 0) {
		log_info("loaded module %s", module->name);
		load->inserted++;
	}
	return result == -ENOENT ? -ENOPKG : result;
}

static int load_matching(struct load *load, const char *word, struct error *error);
static int load_one(struct load *load, struct module *module, struct error *error);

/* Those after `marker`, which is "pre:" or "post:". They are optional, so failures pass. */
static void load_soft_dependencies(struct load *load, const struct module *module,
				   const char *marker)
{
	_cleanup_(strings_free) struct strings words = {};
	split_words(module->soft_dependencies ?: "", &words);
	bool is_wanted = false;
	for (size_t i = 0; i < words.count; i++) {
		if (ends_with(words.items[i], ":"))
			is_wanted = streq(words.items[i], marker);
		else if (is_wanted)
			load_matching(load, words.items[i], NULL);
	}
}

static int load_dependencies(struct load *load, struct module *module, struct error *error)
{
	_cleanup_(strings_free) struct strings paths = {};
	if (split_words(module->dependencies, &paths) < 0)
		return fail_memory(error);
	for (size_t i = paths.count; i-- > 0 && !module->is_blocked;) {
		struct module *needed = module_find(load->index, paths.items[i]);
		if (!needed)
			return refuse(error, -ENOPKG, "%s needs %s, which is not in modules.dep",
				      module->name, paths.items[i]);
		int result = load_one(load, needed, error);
		if (result < 0)
			return result;
		module->is_blocked = needed->is_blocked;
	}
	return 0;
}

static int load_one(struct load *load, struct module *module, struct error *error)
{
	if (module->is_loaded || module->is_loading || module->is_blocked)
		return 0;
	if (!module->path)
		return refuse(error, -ENOPKG, "module %s is not in modules.dep", module->name);
	if (load->depth == MAX_DEPENDENCY_DEPTH)
		return refuse(error, -ELOOP, "the dependencies of %s nest past the limit of %d",
			      module->name, MAX_DEPENDENCY_DEPTH);

	module->is_loading = true;
	load->depth++;
	int result = load_dependencies(load, module, error);
	if (result == 0 && !module->is_blocked) {
		/* Only once, or modules that fail would try each other in every order. */
		if (!module->was_tried)
			load_soft_dependencies(load, module, "pre:");
		module->was_tried = true;
		result = insert(load, module, error);
		module->is_loaded = result == 0;
	}
	if (module->is_loaded)
		load_soft_dependencies(load, module, "post:");
	load->depth--;
	module->is_loading = false;
	return result;
}

/* Of several that match, one is enough: the others may be for other hardware. */
static int load_matching(struct load *load, const char *word, struct error *error)
{
	struct module *named = module_find(load->index, word);
	int result = named ? load_one(load, named, error) : -ENOENT;

	for (size_t i = 0; i < load->index->alias_count; i++) {
		const struct module_alias *alias = &load->index->aliases[i];
		if (fnmatch(alias->pattern, word, 0) != 0)
			continue;
		int outcome = load_one(load, alias->module, error);
		result = result == 0 ? 0 : outcome;
	}
	return result;
}

int module_load(struct module_index *index, const char *word, struct error *error)
{
	struct load load = { index };
	refuse(error, 0, "module %s is not in modules.dep", word);
	return load_matching(&load, word, error) ?: load.inserted;
}

void load_drivers(const struct strings *aliases)
{
	_cleanup_(module_index_free) struct module_index index = {};
	_cleanup_(problems_free) struct problems problems = {};
	module_index_read(&index, "/odm/lib/modules", &problems);
	module_index_read(&index, "/vendor/lib/modules", &problems);

	struct utsname kernel;
	char folder[PATH_MAX];
	if (has_quirk(QUIRK_PLAIN_LINUX) && uname(&kernel) == 0) {
		FORMAT(folder, "/lib/modules/%s", kernel.release);
		module_index_read(&index, folder, &problems);
		module_index_read(&index, "/lib/modules", &problems);
	}
	problems_log(&problems);
	modules_apply_command_line(&index);

	for (size_t i = 0; i < aliases->count; i++) {
		struct error error;
		int result = module_load(&index, aliases->items[i], &error);
		/* Most devices have no module, and many a module turns its device down. */
		if (result < 0 && result != -ENOENT)
			log_at(result == -ENODEV ? LOG_INFO : LOG_ERR, "no driver for %s: %s",
			       aliases->items[i], error.text);
	}
}
