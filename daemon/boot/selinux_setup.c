#include "boot/selinux_setup.h"

#include "base/bootconfig.h"
#include "base/label.h"
#include "base/log.h"
#include "base/text.h"
#include "boot/fatal.h"
#include "boot/first_stage.h"
#include "boot/split_policy.h"
#include "props/prop_file.h"

#define MONOLITHIC_POLICY "/sepolicy"
#define ANDROID_INIT "/system/bin/init"
#define OWN_PROGRAM "/proc/self/exe"

struct debug_search {
	struct prop_reader reader;
	bool is_debuggable;
};

static int notice_debuggable(struct prop_reader *reader, const char *name, const char *value,
			     struct origin origin)
{
	(void)name, (void)origin;
	container_of(reader, struct debug_search, reader)->is_debuggable =
		parse_boolean(value) == 1;
	return 0;
}

static bool is_debug_forced(void)
{
	return getenv(INIT_FORCE_DEBUGGABLE) && boot_config_is("verifiedbootstate", "orange");
}

/* Only the system's own files count: the command line must not be able to turn the policy off. */
static bool is_debug_build(void)
{
	static const char files[][28] = { "/default.prop", "/prop.default",
					  "/system/etc/prop.default", "/system/build.prop" };
	_cleanup_(problems_free) struct problems reported_later = {};
	struct debug_search search = { .reader = { notice_debuggable, NULL, &reported_later } };
	FOR_EACH(file, files)
		prop_file_read(&search.reader, *file, "ro.debuggable");
	return search.is_debuggable || is_debug_forced();
}

static bool is_asked_to_be(const char *mode)
{
	if (!boot_config_is("selinux", mode))
		return false;
	bool is_allowed = is_debug_build();
	if (is_allowed)
		log_warning("SELinux is %s, as the bootloader asks", mode);
	else
		log_warning("ignoring androidboot.selinux=%s, which needs ro.debuggable=1", mode);
	return is_allowed;
}

static int load_policy(bool is_split, struct error *error)
{
	bool is_enforcing = !is_asked_to_be("permissive");
	int result = is_split ? load_split_policy(is_debug_forced(), error)
			      : label_load_policy(MONOLITHIC_POLICY, error);
	if (result < 0)
		return result;
	/* Older kernels would check the protection that a program asks for, not what it gets. */
	char setting[4];
	if (read_value(SELINUX_FOLDER "/checkreqprot", setting, sizeof(setting)) > 0 &&
	    streq(setting, "1"))
		write_value(SELINUX_FOLDER "/checkreqprot", "0");
	return label_set_enforcing(is_enforcing, error);
}

/* Returns only if it fails. */
static void enter_second_stage(int argc, char **argv, struct error *error)
{
	char resolved[PATH_MAX], *words[argc + 3], **next = words;
	bool has_path = realpath(ANDROID_INIT, resolved) || realpath(OWN_PROGRAM, resolved);
	if (has_path && label_restore(resolved, 0, error) < 0)
		return;

	*next++ = has_path ? resolved : OWN_PROGRAM;
	*next++ = "second_stage";
	for (int i = 1; i < argc; i++)
		if (!streq(argv[i], "selinux_setup"))
			*next++ = argv[i];
	*next = NULL;
	execv(words[0], words);
	fail_errno(error, "cannot execute %s under the SELinux policy", words[0]);
}

void selinux_setup_main(int argc, char **argv)
{
	nsec_t start = now();
	bool is_split = exists(PLATFORM_POLICY);
	if (!is_split && !exists(MONOLITHIC_POLICY))
		return;

	log_to_kernel("init");
	fatal_init();
	if (!label_supported()) {
		log_warning("going on without the SELinux policy: the kernel or this build lacks "
			    "SELinux");
		return;
	}
	label_init();
	if (label_enabled() || is_asked_to_be("disabled"))
		return;

	struct error error;
	export_number(SELINUX_STARTED_AT, start);
	if (load_policy(is_split, &error) == 0)
		enter_second_stage(argc, argv, &error);
	die("%s", error.text);
}

void relabel_early_files(void)
{
	static const struct {
		char path[20];
		bool is_tree;
	} files[] = {
		{ "/dev" },
		{ "/dev/console" },
		{ "/dev/kmsg" },
		{ "/dev/kmsg_debug" },
		{ "/dev/null" },
		{ "/dev/ptmx" },
		{ "/dev/random" },
		{ "/dev/urandom" },
		{ "/dev/socket" },
		{ "/dev/device-mapper" },
		{ "/dev/block", true },
		{ "/dev/dm-user", true },
		{ "/metadata/gsi", true },
	};
	struct error error;
	FOR_EACH(file, files) {
		int result =
			label_restore(file->path, file->is_tree ? RESTORECON_RECURSIVE : 0, &error);
		if (result < 0 && result != -ENOENT)
			log_error("%s", error.text);
	}
}
