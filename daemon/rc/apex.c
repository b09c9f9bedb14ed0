#include "rc/apex.h"

#include "base/root.h"
#include "base/text.h"
#include "rc/loader.h"

#define PREVIEW_SDK 10000
#define XML_SPACE " \t\r\n"

static const char folders[][20] = { APEX_FOLDER "/", BOOTSTRAP_APEX_FOLDER "/" };

bool root_awaits_apexes(void)
{
	struct stat status;
	return root_stat(APEX_FOLDER, &status) == 0 && S_ISDIR(status.st_mode) &&
	       !root_has("/system/bin/recovery");
}

/* NAME@VERSION is a second mount of the same APEX, or an inactive version of it. */
bool is_apex_name(const char *name)
{
	return *name && *name != '.' && !strpbrk(name, "/@") && strlen(name) <= NAME_MAX;
}

int list_apexes(struct strings *names)
{
	_cleanup_(strings_free) struct strings paths = {};
	int result = root_list(APEX_FOLDER, DT_DIR, &paths);
	for (size_t i = 0; result == 0 && i < paths.count; i++)
		if (is_apex_name(basename(paths.items[i])))
			result = strings_add(names, basename(paths.items[i]));
	return result == -ENOENT ? 0 : result;
}

bool apex_of(const char *file, char name[NAME_MAX + 1])
{
	FOR_EACH(folder, folders) {
		const char *rest = after_prefix(file ?: "", *folder);
		if (rest)
			return format_into(name, NAME_MAX + 1, "%.*s", (int)strcspn(rest, "/"),
					   rest) >= 0;
	}
	return false;
}

bool is_from_apex(const char *file, const char *name)
{
	char found[NAME_MAX + 1];
	return apex_of(file, found) && (!name || streq(found, name));
}

static bool is_in(const char *folder, const char *name)
{
	char path[PATH_MAX];
	return FORMAT(path, "%s/%s", folder, name) >= 0 && root_has(path);
}

bool is_bootstrap_apex(const char *name)
{
	return is_in(BOOTSTRAP_APEX_FOLDER, name);
}

struct candidate {
	const char *path;
	size_t stem; /* The length up to the last dot. */
	int64_t version;
};

static bool read_candidate(const char *path, struct candidate *candidate)
{
	const char *dot = strrchr(basename(path), '.');
	if (!dot || !streq(dot + 1 + strspn(dot + 1, "0123456789"), "rc"))
		return false;
	*candidate = (struct candidate){ path, dot - path, strtoll(dot + 1, NULL, 10) };
	return true;
}

static int compare_stems(const struct candidate *a, const struct candidate *b)
{
	return memcmp(a->path, b->path, MIN(a->stem, b->stem))
		       ?: (a->stem > b->stem) - (a->stem < b->stem);
}

static int best_first(const void *one, const void *other)
{
	const struct candidate *a = one, *b = other;
	return compare_stems(a, b)
		       ?: (a->version < b->version) - (a->version > b->version)
		       ?: strcmp(a->path, b->path);
}

int select_versions(const struct strings *paths, int64_t sdk, struct strings *chosen)
{
	_cleanup_free_ struct candidate *candidates = calloc(paths->count + 1, sizeof(*candidates));
	if (!candidates)
		return -ENOMEM;
	size_t count = 0;
	for (size_t i = 0; i < paths->count; i++)
		if (read_candidate(paths->items[i], &candidates[count]) &&
		    candidates[count].version <= sdk)
			count++;

	qsort(candidates, count, sizeof(*candidates), best_first);
	for (size_t i = 0; i < count; i++)
		if ((i == 0 || compare_stems(&candidates[i - 1], &candidates[i]) != 0) &&
		    strings_add(chosen, candidates[i].path) < 0)
			return -ENOMEM;
	return 0;
}

/* apexd writes flat elements whose values need no entities, so this is all the XML it takes. */
static void read_attribute(const char *element, const char *name, char *value, size_t size)
{
	*value = '\0';
	for (const char *at = element + strcspn(element, XML_SPACE ">");;) {
		const char *key = at + strspn(at, XML_SPACE);
		const char *key_end = key + strcspn(key, XML_SPACE "=<>");
		const char *quote = key_end + strspn(key_end, XML_SPACE "=");
		const char *end =
			*quote == '"' || *quote == '\'' ? strchr(quote + 1, *quote) : NULL;
		if (!end)
			return;
		if (after_prefix(key, name) == key_end)
			format_into(value, size, "%.*s", (int)(end - quote - 1), quote + 1);
		at = end + 1;
	}
}

bool is_vendor_apex(const char *info_list, const char *name)
{
	char value[PATH_MAX];
	for (const char *element = info_list; (element = strstr(element, "<apex-info"));
	     element++) {
		read_attribute(element, "moduleName", value, sizeof(value));
		if (!streq(value, name))
			continue;
		read_attribute(element, "partition", value, sizeof(value));
		if (*value)
			return is_one_of(value, "VENDOR ODM");
		/* Before Android 15 only the place of the factory's version tells. */
		read_attribute(element, "preinstalledModulePath", value, sizeof(value));
		if (*value)
			return is_vendor_path(value);
	}
	return false;
}

static int64_t current_sdk(const struct config *config)
{
	int64_t sdk;
	bool is_released =
		streq(config->get("ro.build.version.codename"), "REL") &&
		parse_integer(config->get("ro.build.version.sdk"), 0, INT_MAX, &sdk) == 0;
	return is_released ? sdk : PREVIEW_SDK;
}

static void forget_problems(struct problems *problems, const char *name)
{
	size_t kept = 0, logged = 0;
	for (size_t i = 0; i < problems->count; i++) {
		if (is_from_apex(problems->items[i].origin.file, name)) {
			free(problems->items[i].text);
			continue;
		}
		logged += i < problems->logged;
		problems->items[kept++] = problems->items[i];
	}
	problems->count = kept;
	problems->logged = logged;
}

void forget_apex(struct config *config, const char *name)
{
	char prefix[PATH_MAX];
	FOR_EACH(folder, folders)
		if (FORMAT(prefix, "%s%s/", *folder, name) >= 0)
			config_forget(config, prefix);
	forget_problems(&config->problems, name);
	strings_remove(&config->apexes, name);
}

static void complain(struct config *config, const char *folder, int code)
{
	config->is_incomplete |= is_shortage(code);
	report(&config->problems, (struct origin){ intern(folder) ?: APEX_FOLDER, 0 },
	       RULE_unreadable, "cannot list the scripts: %s", strerror(-code));
}

static void load_apex(struct config *config, const char *name, bool is_vendor)
{
	/* Until apexd has filled the default namespace's /apex, the early ones are only here. */
	char folder[PATH_MAX];
	FORMAT(folder, "%s/%s/etc", is_in(APEX_FOLDER, name) ? APEX_FOLDER : BOOTSTRAP_APEX_FOLDER,
	       name);
	forget_apex(config, name);

	_cleanup_(strings_free) struct strings paths = {}, chosen = {};
	int result = strings_add(&config->apexes, name)
			     ?: root_list(folder, DT_REG, &paths)
			     ?: root_list(folder, DT_LNK, &paths)
			     ?: select_versions(&paths, current_sdk(config), &chosen);
	for (size_t i = 0; result == 0 && i < chosen.count; i++) {
		struct script script = { intern(chosen.items[i]), is_vendor, .is_apex = true };
		if (script.file)
			load_script(config, &script, (struct origin){});
		else
			result = -ENOMEM;
	}
	if (result < 0 && result != -ENOENT)
		complain(config, folder, result);
}

void load_apexes(struct config *config, const struct strings *names)
{
	struct error error;
	_cleanup_(buffer_free) struct buffer info_list = {};
	int result = names->count > 0 ? root_read(APEX_INFO_LIST, &info_list, &error) : 0;
	config->is_incomplete |= is_shortage(result);
	if (result < 0 && result != -ENOENT)
		report(&config->problems, (struct origin){ APEX_INFO_LIST, 0 }, RULE_unreadable,
		       "%s", error.text);
	for (size_t i = 0; i < names->count; i++)
		load_apex(config, names->items[i],
			  is_vendor_apex(buffer_text(&info_list), names->items[i]));
}

void load_active_apexes(struct config *config, bool is_bootstrap)
{
	_cleanup_(strings_free) struct strings active = {}, wanted = {};
	int result = list_apexes(&active);
	for (size_t i = 0; result == 0 && i < active.count; i++)
		if (is_bootstrap || !is_bootstrap_apex(active.items[i]))
			result = strings_add(&wanted, active.items[i]);
	if (result < 0)
		complain(config, APEX_FOLDER, result);
	load_apexes(config, &wanted);
}
