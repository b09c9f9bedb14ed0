/* For guests: the system calls that the tests need and busybox lacks. */
#include <fcntl.h>
#include <linux/dm-ioctl.h>
#include <linux/kd.h>
#include <linux/netlink.h>
#include <linux/uinput.h>
#include <sched.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/mount.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <sys/xattr.h>

#include "base/macros.h"

#define LABEL "security.selinux"

static int number(const char *text)
{
	return strtol(text, NULL, 0);
}

static int send_key(int device, int code, int value)
{
	struct input_event events[] = { { .type = EV_KEY, .code = code, .value = value }, {} };
	return write(device, events, sizeof(events));
}

/* `keyboard CODE...`: exists while stdin is open; a line CODE presses, and -CODE releases. */
static int keyboard(char **argv)
{
	int device = open("/dev/uinput", O_WRONLY);
	ioctl(device, UI_SET_EVBIT, EV_KEY);
	for (; *argv; argv++)
		ioctl(device, UI_SET_KEYBIT, number(*argv));
	if (ioctl(device, UI_DEV_SETUP, &(struct uinput_setup){ .name = "probe" }) < 0 ||
	    ioctl(device, UI_DEV_CREATE) < 0)
		return -1;
	for (char line[32]; fgets(line, sizeof(line), stdin);)
		if (send_key(device, abs(number(line)), number(line) > 0) < 0)
			return -1;
	return 0;
}

/* `uevent FIELD...`: sends it to the group that the kernel sends to. */
static int uevent(char **argv)
{
	char text[1024], *end = text;
	for (; *argv; argv++)
		end = stpcpy(end, *argv) + 1;
	struct sockaddr_nl group = { .nl_family = AF_NETLINK, .nl_groups = 1 };
	return sendto(socket(AF_NETLINK, SOCK_DGRAM, NETLINK_KOBJECT_UEVENT), text, end - text, 0,
		      (struct sockaddr *)&group, sizeof(group));
}

static int ask_mapper(unsigned long request, const char *name, const char *uuid)
{
	struct {
		struct dm_ioctl head;
		struct dm_target_spec target;
		char parameters[8];
	} message = { { .version = { DM_VERSION_MAJOR },
			.data_size = sizeof(message),
			.data_start = sizeof(message.head),
			.target_count = 1 },
		      { .length = 2048, .target_type = "error" } };
	snprintf(message.head.name, sizeof(message.head.name), "%s", name);
	snprintf(message.head.uuid, sizeof(message.head.uuid), "%s", uuid);
	return ioctl(open("/dev/device-mapper", O_RDWR), request, &message);
}

/* `map NAME UUID` and `unmap NAME` */
static int map(char **argv)
{
	return ask_mapper(DM_DEV_CREATE, argv[0], argv[1])
		       ?: ask_mapper(DM_TABLE_LOAD, argv[0], "")
		       ?: ask_mapper(DM_DEV_SUSPEND, argv[0], "");
}

static int unmap(char **argv)
{
	return ask_mapper(DM_DEV_REMOVE, argv[0], "");
}

/* `keymap TABLE INDEX` */
static int keymap(char **argv)
{
	struct kbentry entry = { .kb_table = number(argv[0]), .kb_index = number(argv[1]) };
	if (ioctl(open("/dev/tty0", O_RDONLY | O_NOCTTY), KDGKBENT, &entry) < 0)
		return -1;
	return printf("%#x\n", entry.kb_value);
}

static int minutes_west(char **argv)
{
	(void)argv;
	struct timezone zone;
	return syscall(SYS_gettimeofday, NULL, &zone) ?: printf("%d\n", zone.tz_minuteswest);
}

/* `cached FILE`: fails unless its last page is in memory. */
static int cached(char **argv)
{
	struct stat status;
	unsigned char is_resident = 0;
	int fd = open(argv[0], O_RDONLY);
	if (fstat(fd, &status) < 0)
		return -1;
	off_t last = (status.st_size - 1) / getpagesize() * getpagesize();
	mincore(mmap(NULL, 1, PROT_READ, MAP_SHARED, fd, last), 1, &is_resident);
	return is_resident & 1 ? 0 : -1;
}

static int print_label(const char *path, ssize_t (*get)(const char *, const char *, void *, size_t))
{
	char text[256] = "";
	return get(path, LABEL, text, sizeof(text) - 1) < 0 ? -1 : puts(text);
}

/* `label FILE [LABEL]`: prints or sets it. */
static int label(char **argv)
{
	return argv[1] ? lsetxattr(argv[0], LABEL, argv[1], strlen(argv[1]) + 1, 0)
		       : print_label(argv[0], lgetxattr);
}

/* `label-through LINK` */
static int label_through(char **argv)
{
	return print_label(argv[0], getxattr);
}

/* `contain PROGRAM...`: starts it as PID 1 of a container, once this process has gone. */
static int contain(char **argv)
{
	int ends[2];
	char nothing;
	if (unshare(CLONE_NEWPID | CLONE_NEWNS) < 0 || pipe2(ends, O_CLOEXEC) < 0)
		return -1;
	pid_t pid = fork();
	if (pid != 0)
		return pid;
	close(ends[1]);
	return read(ends[0], &nothing, 1) ?: mount(NULL, "/", NULL, MS_REC | MS_PRIVATE, NULL)
		  ?: mount("proc", "/proc", "proc", 0, NULL) ?: execv(argv[0], argv);
}

int main(int argc, char **argv)
{
	static const struct {
		const char *name;
		int (*run)(char **argv);
	} commands[] = {
		{ "keyboard", keyboard },
		{ "uevent", uevent },
		{ "keymap", keymap },
		{ "minutes-west", minutes_west },
		{ "cached", cached },
		{ "map", map },
		{ "unmap", unmap },
		{ "label", label },
		{ "label-through", label_through },
		{ "contain", contain },
	};
	FOR_EACH(command, commands)
		if (argc > 1 && strcmp(argv[1], command->name) == 0)
			return command->run(argv + 2) < 0;
	return 2;
}
