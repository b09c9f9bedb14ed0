#include "rc/loader.h"

#include "base/root.h"
#include "base/text.h"
#include "rc/release.h"

/* The files being imported, innermost first. */
struct chain {
	const struct chain *importer;
	dev_t device;
	ino_t inode;
	int depth;
};

static int load_path(struct config *config, const char *path, struct origin from,
		     const struct chain *chain);

static int complain(struct config *config, struct origin from, int code, const struct error *error)
{
	static const struct {
		int code;
		enum rule_id rule;
	} kinds[] = {
		{ -ENOENT, RULE_missing_import },  { -ENOTDIR, RULE_missing_import },
		{ -ENODATA, RULE_missing_import }, { -EPERM, RULE_unsafe_mode },
		{ -EDEADLK, RULE_import_cycle },   { -EFBIG, RULE_limit },
		{ -EINVAL, RULE_bad_argument },
	};
	enum rule_id rule = RULE_unreadable;
	FOR_EACH(kind, kinds)
		if (kind->code == code)
			rule = kind->rule;
	config->is_incomplete |= is_shortage(code);
	report(&config->problems, from, rule, "%s", error->text);
	return code;
}

/* A relative path starts at `/`, wherever `chdir` has taken init. */
static int load_import(struct config *config, const char *path, struct origin from,
		       const struct chain *chain)
{
	char absolute[PATH_MAX];
	bool is_relative = *path && *path != '/' && FORMAT(absolute, "/%s", path) >= 0;
	return load_path(config, is_relative ? absolute : path, from, chain);
}

static void follow_imports(struct config *config, const struct statement *imports,
			   const struct chain *chain)
{
	FOR_EACH_STATEMENT(import, imports) {
		struct error error;
		_cleanup_(buffer_free) struct buffer path = {};
		int result = expand(import->argv[1], config->get, &path, &error);
		if (result < 0)
			complain(config, import->origin,
				 wrap(&error, result, "cannot import %s", import->argv[1]), &error);
		else
			load_import(config, path.data, import->origin, chain);
	}
}

static int check_may_load(const struct config *config, const char *file, struct chain *link,
			  struct error *error)
{
	struct stat status;
	int result = root_lstat(file, &status);
	if (result < 0)
		return fail(error, result, "cannot read %s", file);
	link->device = status.st_dev;
	link->inode = status.st_ino;

	for (const struct chain *outer = link->importer; outer; outer = outer->importer)
		if (outer->device == link->device && outer->inode == link->inode)
			return refuse(error, -EDEADLK, "importing %s again would never end", file);
	if (link->depth > MAX_IMPORT_DEPTH)
		return refuse(error, -EFBIG, "cannot import %s: imports nest past the limit of %d",
			      file, MAX_IMPORT_DEPTH);
	if (config->files.count >= MAX_SCRIPTS || config->bytes_loaded > MAX_SCRIPT_BYTES)
		return refuse(error, -EFBIG,
			      "cannot load %s: the limit is %d scripts of %zu MiB in all", file,
			      MAX_SCRIPTS, MAX_SCRIPT_BYTES / MiB);
	return 0;
}

static int count_script(struct config *config, const struct script *script, size_t size)
{
	if (script->is_apex) {
		struct apex_script *entry =
			ARRAY_APPEND(config->apex_scripts, config->apex_script_count);
		if (!entry)
			return -ENOMEM;
		*entry = (struct apex_script){ script->file, size };
	}
	config->bytes_loaded += size;
	return strings_add(&config->files, script->file);
}

static int load_file(struct config *config, const struct script *script, struct origin from,
		     const struct chain *importer)
{
	struct error error;
	struct chain link = { importer, .depth = importer ? importer->depth + 1 : 0 };
	_cleanup_(buffer_free) struct buffer text = {};
	int result = check_may_load(config, script->file, &link, &error)
			     ?: root_read_trusted(script->file, &text, &error);
	if (result == 0 && count_script(config, script, text.size) < 0)
		result = fail_memory(&error);
	if (result < 0)
		return complain(config, from.file ? from : (struct origin){ script->file, 0 },
				result, &error);

	_cleanup_(statements_freep) struct statement *imports =
		parse_script(config, script, text.data, text.size);
	buffer_free(&text);
	follow_imports(config, imports, &link);
	return 0;
}

static int load_named(struct config *config, const char *path, struct origin from,
		      const struct chain *chain)
{
	struct error error;
	struct script script = { intern(path), .is_vendor = is_vendor_path(path) };
	if (!script.file)
		return complain(config, (struct origin){ "init", 0 }, fail_memory(&error), &error);
	return load_file(config, &script, from, chain);
}

static int load_path(struct config *config, const char *path, struct origin from,
		     const struct chain *chain)
{
	struct stat status;
	if (root_stat(path, &status) < 0 || !S_ISDIR(status.st_mode))
		return load_named(config, path, from, chain);

	struct error error;
	_cleanup_(strings_free) struct strings files = {};
	int result = root_list(path, DT_REG, &files);
	if (result < 0)
		return complain(config, from.file ? from : (struct origin){ "init", 0 },
				fail(&error, result, "cannot read %s", path), &error);
	for (size_t i = 0; i < files.count; i++)
		if (load_named(config, files.items[i], from, chain) == -EFBIG &&
		    config->files.count == MAX_SCRIPTS)
			break;
	return 0;
}

int load_script(struct config *config, const struct script *script, struct origin from)
{
	return load_file(config, script, from, NULL);
}

int load_late(struct config *config, const char *path, struct origin from)
{
	int result = load_import(config, path, from, NULL);
	if (result == 0 && !strings_contain(&config->late_imports, path))
		config->is_incomplete |= strings_add(&config->late_imports, path) < 0;
	return result;
}

static void load_folder(struct config *config, const char *folder)
{
	if (root_has(folder))
		load_path(config, folder, (struct origin){}, NULL);
	else
		config->is_incomplete |= strings_add(&config->absent_folders, folder) < 0;
}

void load_absent_folders(struct config *config)
{
	_cleanup_(strings_free) struct strings folders = config->absent_folders;
	config->absent_folders = (struct strings){};
	for (size_t i = 0; i < folders.count; i++)
		load_folder(config, folders.items[i]);
}

static const char first_scripts[][28] = { "/system/etc/init/hw/init.rc", "/init.rc", "/init.conf" };

const char *find_first_script(void)
{
	FOR_EACH(path, first_scripts)
		if (root_has(*path))
			return *path;
	return NULL;
}

static void load_first_script(struct config *config)
{
	const char *path = find_first_script();
	if (path)
		load_path(config, path, (struct origin){}, NULL);
	else
		report(&config->problems, (struct origin){ first_scripts[0], 0 },
		       RULE_missing_import, "there is no such file, and no %s or %s either",
		       first_scripts[1], first_scripts[2]);
}

void load_boot_scripts(struct config *config)
{
	static const char *const usual[] = { "system", "system_ext", "vendor",
					     "odm",    "product",    NULL };
	static const char *const vendor_last[] = {
		"system", "system_ext", "product", "product_services", "odm", "vendor", NULL
	};
	char path[PATH_MAX];

	const char *chosen = config->get("ro.boot.init_rc");
	if (*chosen && load_path(config, chosen, (struct origin){}, NULL) != -ENOENT)
		return;

	load_first_script(config);
	FORMAT(path, "/init.%s.rc", config->get("ro.hardware"));
	if (has_quirk(QUIRK_IMPLICIT_HARDWARE_SCRIPT) && root_has(path) &&
	    !strings_contain(&config->files, path))
		load_path(config, path, (struct origin){}, NULL);

	const char *const *partition = has_quirk(QUIRK_VENDOR_SCRIPTS_LAST) ? vendor_last : usual;
	for (; *partition; partition++) {
		FORMAT(path, "/%s/etc/init", *partition);
		load_folder(config, path);
	}
}
