#include "boot/first_stage.h"

#include <grp.h>
#include <linux/magic.h>
#include <malloc.h>
#include <sys/ioctl.h>
#include <sys/mount.h>
#include <sys/resource.h>
#include <sys/vfs.h>
#include <sys/wait.h>

#include "base/bootconfig.h"
#include "base/ids.h"
#include "base/log.h"
#include "base/text.h"
#include "boot/boot_modules.h"
#include "boot/early_mounts.h"
#include "boot/fatal.h"
#include "boot/kernel_mounts.h"
#include "boot/switch_root.h"
#include "props/sources.h"
#include "rc/release.h"
#include "storage/fstab_load.h"

#define DEFAULT_PATH "/system/bin:/usr/sbin:/usr/bin:/sbin:/bin"
#define NEXT_STAGE "/system/bin/init"
#define NORMAL_RAMDISK "/first_stage_ramdisk"
#define RAMDISK_PROPERTIES "/system/etc/ramdisk/build.prop"

void export_number(const char *name, long long number)
{
	char text[32];
	FORMAT(text, "%lld", number);
	setenv(name, text, true);
}

/* For the fatal target. Android's ramdisk says that it is one, but not of which release. */
static void guess_release(void)
{
	decide_release(&(struct strings){});
	if (has_quirk(QUIRK_PLAIN_LINUX) && exists(RAMDISK_PROPERTIES))
		release_set((struct release){ NEWEST - 1, NEWEST - 1 });
}

static void note_console(const char *key, const char *value, void *found)
{
	(void)value;
	*(bool *)found |= streq(key, "console");
}

static void run_on_console(char *const argv[])
{
	pid_t pid = fork();
	if (pid == 0) {
		setsid();
		int console = open("/dev/console", O_RDWR | O_CLOEXEC);
		ioctl(console, TIOCSCTTY, 0);
		for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
			dup2(console, fd);
		execv(argv[0], argv);
		log_error("cannot run %s: %s", argv[0], strerror(errno));
		_exit(127);
	}
	if (pid > 0)
		TEMP_FAILURE_RETRY(waitpid(pid, NULL, 0));
}

static void offer_console(void)
{
	char *shell = exists("/system/bin/sh") ? "/system/bin/sh" : "/bin/sh";
	bool has_console = false;
	visit_cmdline(note_console, &has_console);
	if (exists("/first_stage.sh"))
		run_on_console((char *[]){ shell, "/first_stage.sh", NULL });
	if (has_console)
		run_on_console((char *[]){ shell, NULL });
}

static void load_modules(void)
{
	const char *list = NULL;
	if (boot_config_is("mode", "charger"))
		list = "modules.load.charger";
	else if (in_recovery() && !boot_config_is("force_normal_boot", "1"))
		list = "modules.load.recovery";

	struct error error;
	nsec_t start = now();
	int result = load_boot_modules(list, &error);
	if (result > 0)
		export_number(INIT_MODULE_DURATION_MS, (now() - start) / MILLISECOND);
	if (result >= 0)
		return;
	if (!boot_config_is("first_stage_console", "1") &&
	    !boot_config_is("first_stage_console", "2"))
		die("%s", error.text);
	log_error("%s", error.text);
}

static void resume_from_hibernation(void)
{
	char device[PATH_MAX];
	if (!boot_config("hibernation_resume_device", device, sizeof(device)))
		return;
	int result = write_value("/sys/power/resume", device);
	if (result < 0)
		log_error("cannot resume from %s: %s", device, strerror(-result));
}

/* Copies a file of the ramdisk to the same path in a tmpfs that will outlive it. */
static void preserve(const char *path, const char *folder)
{
	_cleanup_close_ int source = open(path, O_RDONLY | O_CLOEXEC);
	if (source < 0)
		return;
	char copy[PATH_MAX];
	FORMAT(copy, "%s%s", folder, path);
	int result = make_parents(copy, 0755);
	_cleanup_close_ int target = open(copy, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0644);
	result = result ?: target < 0 ? -errno : copy_contents(source, target);
	if (result < 0)
		die("cannot copy %s to %s: %s", path, folder, strerror(-result));
}

static void preserve_ramdisk_files(void)
{
	preserve(RAMDISK_PROPERTIES, "/second_stage_resources");
	if (!exists("/force_debuggable"))
		return;
	preserve("/adb_debug.prop", "/debug_ramdisk");
	preserve("/userdebug_plat_sepolicy.cil", "/debug_ramdisk");
	setenv(INIT_FORCE_DEBUGGABLE, "true", true);
}

/* One ramdisk serves recovery and the normal boot, whose files are in a folder of it. */
static int leave_recovery(struct error *error)
{
	int result =
		make_folders(NORMAL_RAMDISK, 0755)
			?: or_errno(mount(NORMAL_RAMDISK, NORMAL_RAMDISK, NULL, MS_BIND, NULL));
	if (result < 0)
		return fail(error, result, "cannot bind %s", NORMAL_RAMDISK);
	return switch_root(NORMAL_RAMDISK, error);
}

static int mount_root(struct error *error)
{
	int result = boot_config_is("force_normal_boot", "1") ? leave_recovery(error) : 0;
	return result < 0 || in_recovery() ? result : early_mounts(error);
}

static void free_ramdisk(int old_root)
{
	struct stat old, new;
	struct statfs kind;
	if (fstat(old_root, &old) < 0 || stat("/", &new) < 0 || old.st_dev == new.st_dev)
		return;
	/* A first stage may also have started from a disk, and that is not init's to empty. */
	if (fstatfs(old_root, &kind) < 0 ||
	    (kind.f_type != TMPFS_MAGIC && kind.f_type != RAMFS_MAGIC))
		return;
	int result = remove_contents(old_root);
	if (result < 0)
		log_warning("cannot free all of the ramdisk: %s", strerror(-result));
}

static bool is_another_program(const char *path)
{
	struct stat own, other;
	return stat(path, &other) == 0 && stat("/proc/self/exe", &own) == 0 &&
	       (own.st_dev != other.st_dev || own.st_ino != other.st_ino);
}

void first_stage_main(void)
{
	nsec_t start = now();
	setpriority(PRIO_PROCESS, 0, PRIO_MIN); /* Until the first action. */
	umask(0);
	clearenv();
	setenv("PATH", DEFAULT_PATH, true);
	export_number(FIRST_STAGE_STARTED_AT, start);
	setgroups(1, &(gid_t){ READPROC_GROUP });

	struct error error;
	int result = mount_kernel_filesystems(&error);
	/* In this order, or with no console the log would get one of those three numbers. */
	if (exists("/dev/kmsg"))
		silence_standard_streams();
	log_to_kernel("init");
	fatal_init();
	guess_release();
	if (result < 0)
		die("%s", error.text);
	log_info("first stage");

	_cleanup_close_ int old_root = open("/", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	load_modules();
	resume_from_hibernation();
	if (boot_config_is("first_stage_console", "1"))
		offer_console();
	preserve_ramdisk_files();
	if (mount_root(&error) < 0)
		die("%s", error.text);
	free_ramdisk(old_root);

	if (is_another_program(NEXT_STAGE)) {
		execl(NEXT_STAGE, NEXT_STAGE, "selinux_setup", NULL);
		die("cannot execute %s: %s", NEXT_STAGE, strerror(errno));
	}
	ids_forget();
	malloc_trim(0);
}
