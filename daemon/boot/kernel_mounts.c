#include "boot/kernel_mounts.h"

#include <sys/mount.h>
#include <sys/sysmacros.h>

#include "base/files.h"
#include "base/label.h"

#define NO_PROGRAMS (MS_NOEXEC | MS_NOSUID | MS_NODEV)
#define ROOTS_FOLDER "mode=0755,uid=0,gid=0"

enum need {
	ALWAYS,
	IF_FOLDER_EXISTS,
	IF_FILE_EXISTS
};

struct filesystem {
	char point[24], type[10], data[26];
	uint16_t flags;
	uint8_t need;  /* enum need */
	char file[32]; /* With this to hand on, the folder is made. */
};

static const struct filesystem essential[] = {
	{ "/dev", "tmpfs", "mode=0755", MS_NOSUID },
	{ "/proc", "proc", "hidepid=2,gid=3009" },
	{ "/sys", "sysfs" },
	{ "/dev/pts", "devpts" },
	{ "/sys/fs/selinux", "selinuxfs", "", 0, IF_FOLDER_EXISTS },
	{ "/mnt", "tmpfs", "mode=0755,uid=0,gid=1000", NO_PROGRAMS, IF_FOLDER_EXISTS },
};

static const struct filesystem ramdisk_copies[] = {
	{ "/debug_ramdisk", "tmpfs", ROOTS_FOLDER, NO_PROGRAMS, IF_FILE_EXISTS,
	  "/force_debuggable" },
	{ "/second_stage_resources", "tmpfs", ROOTS_FOLDER, MS_NOSUID | MS_NODEV, IF_FILE_EXISTS,
	  "/system/etc/ramdisk/build.prop" },
};

static const struct filesystem apex_folders[] = {
	{ "/apex", "tmpfs", ROOTS_FOLDER, NO_PROGRAMS, IF_FOLDER_EXISTS },
	{ "/bootstrap-apex", "tmpfs", ROOTS_FOLDER, NO_PROGRAMS, IF_FOLDER_EXISTS },
	{ "/linkerconfig", "tmpfs", ROOTS_FOLDER, NO_PROGRAMS, IF_FOLDER_EXISTS },
};

static const struct {
	char path[16];
	uint8_t major, minor;
	uint16_t mode;
} nodes[] = {
	{ "/dev/kmsg", 1, 11, 0600 },   { "/dev/kmsg_debug", 1, 11, 0600 },
	{ "/dev/null", 1, 3, 0666 },    { "/dev/random", 1, 8, 0666 },
	{ "/dev/urandom", 1, 9, 0666 }, { "/dev/console", 5, 1, 0600 },
	{ "/dev/ptmx", 5, 2, 0666 },
};

static int mount_one(const struct filesystem *filesystem, struct error *error)
{
	const char *point = filesystem->point;
	bool is_needed = filesystem->need == ALWAYS || exists(point) ||
			 (filesystem->need == IF_FILE_EXISTS && exists(filesystem->file));
	if (!is_needed || is_mount_point(point))
		return 0;
	int result = make_folders(point, 0755);
	if (result < 0)
		return fail(error, result, "the root has no folder %s, and it cannot be made",
			    point);
	if (mount(filesystem->type, point, filesystem->type, filesystem->flags, filesystem->data) <
	    0)
		return fail_errno(error, "cannot mount %s on %s", filesystem->type, point);
	return 0;
}

static int mount_each(const struct filesystem *table, size_t count, struct error *error)
{
	int result = 0;
	for (size_t i = 0; result == 0 && i < count; i++)
		result = mount_one(&table[i], error);
	return result;
}

static int make_nodes(struct error *error)
{
	FOR_EACH(node, nodes)
		if (mknod(node->path, S_IFCHR | node->mode, makedev(node->major, node->minor)) <
			    0 &&
		    errno != EEXIST)
			return fail_errno(error, "cannot make %s", node->path);
	return 0;
}

int mount_kernel_filesystems(struct error *error)
{
	/* /dev comes alone, so that any later failure can be logged to /dev/kmsg. */
	int result = mount_one(essential, error)
			     ?: make_nodes(error)
			     ?: mount_each(essential + 1, ARRAY_SIZE(essential) - 1, error)
			     ?: mount_each(ramdisk_copies, ARRAY_SIZE(ramdisk_copies), error);
	if (result < 0)
		return result;

	static const char folders[][16] = { "/dev/socket", "/dev/dm-user", "/mnt/vendor",
					    "/mnt/product" };
	FOR_EACH(folder, folders)
		mkdir(*folder, 0755);
	chmod("/proc/cmdline", 0440);
	chmod("/proc/bootconfig", 0440);
	/* Or the kernel would drop all but ten of init's lines in five seconds, the last ones too.
	 */
	write_value("/proc/sys/kernel/printk_devkmsg", "on\n");
	return 0;
}

int mount_apex_folders(struct error *error)
{
	int result = mount_each(apex_folders, ARRAY_SIZE(apex_folders), error);
	FOR_EACH(filesystem, apex_folders)
		label_restore(filesystem->point, 0, NULL);
	return result;
}

void unmount_ramdisk_copies(void)
{
	FOR_EACH(filesystem, ramdisk_copies)
		umount2(filesystem->point, MNT_DETACH | UMOUNT_NOFOLLOW);
}

void silence_standard_streams(void)
{
	int null = open("/dev/null", O_RDWR);
	for (int fd = STDIN_FILENO; null >= 0 && fd <= STDERR_FILENO; fd++)
		dup2(null, fd);
	if (null > STDERR_FILENO)
		close(null);
}
