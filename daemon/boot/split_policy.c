#include "boot/split_policy.h"

#include <sys/mman.h>

#include "base/children.h"
#include "base/label.h"
#include "base/log.h"
#include "base/root.h"
#include "base/text.h"

#define ON(partition) "/" partition "/etc/selinux/"
#define COMPILER "/system/bin/secilc"
#define COMPILED_POLICY "/dev/sepolicy.compiled"
#define DEBUG_POLICY "/debug_ramdisk/userdebug_plat_sepolicy.cil"
#define VERSION_FILE ON("vendor") "plat_sepolicy_vers.txt"
#define VENDOR_POLICY ON("vendor") "vendor_sepolicy.cil"
#define OLD_VENDOR_POLICY ON("vendor") "nonplat_sepolicy.cil"
#define DEFAULT_GENFS_VERSION "202404"
#define MAX_LINE 256

/* "" for a file that is absent or empty. */
static char *first_line(const char *path, char line[MAX_LINE])
{
	_cleanup_(buffer_free) struct buffer text = {};
	root_read(path, &text, NULL);
	format_into(line, MAX_LINE, "%s", next_line(&(struct lines){ .rest = text.data }) ?: "");
	return line;
}

static bool hashes_agree(const char *of_source, const char *compiled, const char *suffix)
{
	char of_compiled[128], wanted[MAX_LINE], found[MAX_LINE];
	FORMAT(of_compiled, "%s.%s", compiled, suffix);
	if (!exists(of_source) && !exists(of_compiled))
		return true;
	return *first_line(of_source, wanted) && streq(wanted, first_line(of_compiled, found));
}

static const char *find_precompiled(void)
{
	static const struct {
		char source[64], suffix[40];
	} hashes[] = {
#define HASH(partition, name) { ON(partition) name, name }
		HASH("system", "plat_sepolicy_and_mapping.sha256"),
		HASH("system_ext", "system_ext_sepolicy_and_mapping.sha256"),
		HASH("product", "product_sepolicy_and_mapping.sha256"),
#undef HASH
		{ ON("system") "plat_and_mapping_sepolicy.cil.sha256", "plat_and_mapping.sha256" },
	};
	const char *compiled = exists(ON("odm") "precompiled_sepolicy")
				       ? ON("odm") "precompiled_sepolicy"
				       : ON("vendor") "precompiled_sepolicy";
	if (!exists(compiled))
		return NULL;
	FOR_EACH(hash, hashes) {
		if (!hashes_agree(hash->source, compiled, hash->suffix)) {
			log_notice("%s was not made for %s; compiling the policy", compiled,
				   hash->source);
			return NULL;
		}
	}
	return compiled;
}

enum need {
	OPTIONAL,
	WITH_VENDOR,     /* A system with no vendor policy at all does without it. */
	WITH_NEW_VENDOR, /* Up to Android 12, nonplat_sepolicy.cil may stand for it. */
};

/* `%s` is the version of the platform's policy that the vendor's was written for. */
static const struct {
	char path[52];
	enum need need;
} sources[] = {
	{ ON("system") "mapping/%s.cil", WITH_VENDOR },
	{ ON("system") "mapping/%s.compat.cil" },
	{ ON("system_ext") "system_ext_sepolicy.cil" },
	{ ON("system_ext") "mapping/%s.cil" },
	{ ON("system_ext") "mapping/%s.compat.cil" },
	{ ON("product") "product_sepolicy.cil" },
	{ ON("product") "mapping/%s.cil" },
	{ ON("vendor") "plat_pub_versioned.cil", WITH_NEW_VENDOR },
	{ VENDOR_POLICY, WITH_NEW_VENDOR },
	{ ON("odm") "odm_sepolicy.cil" },
};

static int add_source(struct strings *command, const char *path, bool is_needed,
		      struct error *error)
{
	if (!exists(path))
		return is_needed ? refuse(error, -ENOENT, "%s is missing", path) : 0;
	return strings_add(command, path) < 0 ? fail_memory(error) : 0;
}

static int add_sources(struct strings *command, struct error *error)
{
	char version[MAX_LINE], path[2 * MAX_LINE];
	bool is_old = !exists(VENDOR_POLICY) && exists(OLD_VENDOR_POLICY);
	bool has_vendor = is_old || exists(VENDOR_POLICY) || exists(VERSION_FILE);
	if (!*first_line(VERSION_FILE, version) && has_vendor)
		return refuse(error, -ENOENT, VERSION_FILE " is missing or empty");

	FOR_EACH(source, sources) {
		bool is_needed =
			source->need == WITH_VENDOR || (source->need == WITH_NEW_VENDOR && !is_old);
		FORMAT(path, source->path, version);
		int result = add_source(command, path, is_needed && has_vendor, error);
		if (result < 0)
			return result;
	}
	first_line(ON("vendor") "genfs_labels_version.txt", version);
	FORMAT(path, ON("system") "plat_sepolicy_genfs_%s.cil",
	       *version ? version : DEFAULT_GENFS_VERSION);
	return add_source(command, path, false, error)
		       ?: is_old ? add_source(command, OLD_VENDOR_POLICY, true, error)
				 : 0;
}

/* The compiler's first line says what is wrong and where. The rest goes only to the log. */
static int run_compiler(char *const *command, struct error *error)
{
	char said[MAX_LINE] = "";
	_cleanup_close_ int output = memfd_create("secilc", MFD_CLOEXEC);
	int status = run_program_copying(command, output, error);
	if (status <= 0)
		return status;
	best_effort(pread(output, said, sizeof(said) - 1, 0));
	*strchrnul(said, '\n') = '\0';
	return *said ? refuse(error, -EINVAL, "%s", said) : -EINVAL;
}

static int compile(const char *platform, struct error *error)
{
	/* Repeated declarations, MLS, no generated attributes, no neverallow checks, version 30. */
	const char *const start[] = { COMPILER, "-m",        "-M",    "true", "-G",
				      "-N",     "-c",        "30",    "-o",   COMPILED_POLICY,
				      "-f",     "/dev/null", platform };
	_cleanup_(strings_free) struct strings command = {};
	FOR_EACH(word, start)
		if (strings_add(&command, *word) < 0)
			return fail_memory(error);
	int result = add_sources(&command, error) ?: run_compiler(command.items, error);
	return result < 0 ? wrap(error, result, "cannot compile the SELinux policy") : 0;
}

int load_split_policy(bool is_debug_forced, struct error *error)
{
	bool is_replaced = is_debug_forced && exists(DEBUG_POLICY);
	const char *precompiled = is_replaced ? NULL : find_precompiled();
	if (precompiled)
		return label_load_policy(precompiled, error);

	int result = compile(is_replaced ? DEBUG_POLICY : PLATFORM_POLICY, error)
			     ?: label_load_policy(COMPILED_POLICY, error);
	unlink(COMPILED_POLICY);
	return result;
}
