#include "boot/bootchart_sampler.h"

#include <ctype.h>
#include <poll.h>
#include <sys/socket.h>
#include <sys/utsname.h>

#include "base/bootconfig.h"
#include "base/host.h"
#include "base/log.h"
#include "base/paths.h"
#include "base/text.h"
#include "props/properties.h"

#define PERIOD (200 * MILLISECOND)
#define TICK (10 * MILLISECOND)
#define MAX_TIMED_SECONDS 600
#define MAX_RECORDING (20 * MINUTE)

/* No file stays open between samples, so /data can be unmounted at any time. */
static int store(const char *name, int how, const struct buffer *text, struct error *error)
{
	char path[PATH_MAX];
	FORMAT(path, BOOTCHART_FOLDER "/%s", name);
	_cleanup_close_ int fd = open_safely(path, O_WRONLY | O_NONBLOCK | how, 0644, error);
	if (fd < 0)
		return fd;
	int result = text->failed ? -ENOMEM : write_all(fd, buffer_text(text), text->size);
	return result < 0 ? fail(error, result, "cannot write %s", path) : 0;
}

static int write_header(struct error *error)
{
	char date[32], options[4 * KiB] = "";
	struct utsname system;
	uname(&system);
	strftime(date, sizeof(date), "%F %T", localtime(&(time_t){ time(NULL) }));
	read_value("/proc/cmdline", options, sizeof(options));

	_cleanup_(buffer_free) struct buffer text = {};
	buffer_printf(&text,
		      "version = Android init 0.8\n"
		      "title = Boot chart for Android (%s)\n"
		      "system.uname = %s %s %s %s\n"
		      "system.release = %s\n"
		      "system.cpu = %s\n"
		      "system.kernel.options = %s\n",
		      date, system.sysname, system.release, system.version, system.machine,
		      property_get("ro.build.fingerprint"), system.machine, options);
	return store("header", O_CREAT | O_TRUNC, &text, error);
}

/* The kernel's own name for a process is cut to 15 bytes, so argv[0] takes its place. */
static void add_process(struct buffer *sample, const char *pid)
{
	char path[NAME_MAX + 16], line[2 * KiB], program[NAME_MAX + 1] = "";
	FORMAT(path, "/proc/%s/stat", pid);
	if (read_value(path, line, sizeof(line)) <= 0)
		return;
	char *name = strchr(line, '('), *rest = strrchr(line, ')');
	if (!name || !rest)
		return;
	*rest++ = '\0';

	FORMAT(path, "/proc/%s/cmdline", pid);
	_cleanup_close_ int fd = open(path, O_RDONLY | O_CLOEXEC);
	best_effort(fd < 0 ? 0 : read(fd, program, sizeof(program) - 1));
	name = *program ? program : name + 1;
	for (char *newline = name; (newline = strchr(newline, '\n'));)
		*newline = ' ';
	buffer_printf(sample, "%s (%s)%s\n", pid, name, rest);
}

static void add_processes(struct buffer *sample)
{
	_cleanup_closedir_ DIR *proc = opendir("/proc");
	if (!proc)
		return;
	FOR_EACH_ENTRY(entry, proc)
		if (isdigit((unsigned char)entry->d_name[0]))
			add_process(sample, entry->d_name);
}

static int take_sample(int how, struct error *error)
{
	static const struct {
		char name[20], source[16];
	} logs[] = { { "proc_stat.log", "/proc/stat" },
		     { "proc_diskstats.log", "/proc/diskstats" },
		     { "proc_ps.log" } };
	FOR_EACH(log, logs) {
		_cleanup_(buffer_free) struct buffer sample = {};
		buffer_printf(&sample, "%lld\n", (long long)(now() / TICK));
		if (*log->source)
			read_file(log->source, MAX_CONFIG_FILE, &sample);
		else
			add_processes(&sample);
		buffer_add_text(&sample, "\n");
		int result = store(log->name, how, &sample, error);
		if (result < 0)
			return result;
	}
	return 0;
}

/* The shell user may own these files, so they are opened as a script's paths are. */
static bool read_request(const char *path, char *text, size_t size)
{
	_cleanup_close_ int fd = open_safely(path, O_RDONLY | O_NONBLOCK, 0, NULL);
	ssize_t length = fd < 0 ? 0 : read(fd, text, size - 1);
	text[MAX(length, 0)] = '\0';
	return length > 0;
}

/* The seconds that one of the forms of Android 4.4 to 7 asks for, or 0. */
static int timed_seconds(struct error *error)
{
	char text[64];
	int64_t seconds;
	if (!read_request(BOOTCHART_FOLDER "/start", text, sizeof(text)) &&
	    !read_request(OLD_BOOTCHART_START, text, sizeof(text)) &&
	    !boot_config("bootchart", text, sizeof(text)))
		return 0;
	const char *number = trim(skip_bom(text));
	if (parse_integer(number, 0, INT64_MAX, &seconds) < 0)
		return refuse(error, -EINVAL, "the time to record is \"%s\", not whole seconds",
			      number);
	return MIN(seconds, MAX_TIMED_SECONDS);
}

static bool take_stop_request(void)
{
	static const char paths[][24] = { BOOTCHART_FOLDER "/stop", "/data/bootchart-stop" };
	FOR_EACH(path, paths) {
		char text[8];
		_cleanup_(place_close) struct place place = PLACE_INIT;
		if (!read_request(*path, text, sizeof(text)) || *skip_bom(text) != '1')
			continue;
		if (place_open(&place, *path, NULL) == 0)
			unlinkat(place.folder, place.name, 0);
		return true;
	}
	return false;
}

/* By descriptor, so that the kernel writes to the very file that was checked. */
static bool start_accounting(void)
{
	char path[32];
	_cleanup_close_ int fd = open_safely(BOOTCHART_FOLDER "/kernel_pacct",
					     O_WRONLY | O_NONBLOCK | O_CREAT | O_TRUNC, 0644, NULL);
	return fd >= 0 && FORMAT(path, "/proc/self/fd/%d", fd) >= 0 && acct(path) == 0;
}

static int begin(struct error *error)
{
	if (!exists("/data/."))
		return refuse(error, -ENOENT, "there is no /data to record in");
	int result = make_folders(BOOTCHART_FOLDER, 0755);
	if (result < 0)
		return fail(error, result, "cannot make " BOOTCHART_FOLDER);
	return write_header(error) ?: take_sample(O_CREAT | O_TRUNC, error);
}

static void record(int link, nsec_t deadline)
{
	struct error error;
	int result = 0;
	bool is_last = false;
	for (nsec_t next = now() + PERIOD; result == 0 && !is_last;
	     next = MAX(next + PERIOD, now())) {
		struct timespec pause = to_timespec(MAX(next - now(), 0));
		is_last = ppoll(&(struct pollfd){ link, POLLIN }, 1, &pause, NULL) > 0 ||
			  now() >= deadline || take_stop_request();
		result = take_sample(O_APPEND, &error);
	}
	if (result < 0)
		log_error("the bootchart ends early: %s", error.text);
	else
		log_info("the bootchart is in " BOOTCHART_FOLDER);
}

_Noreturn void sampler_main(int link)
{
	struct sampler_report report = {};
	int seconds = timed_seconds(&report.error);
	if (seconds == 0 && !exists(BOOTCHART_FOLDER "/enabled"))
		_exit(EXIT_SUCCESS);
	report.result = MIN(seconds, 0) ?: begin(&report.error);
	send(link, &report, sizeof(report), MSG_NOSIGNAL);
	if (report.result < 0)
		_exit(EXIT_FAILURE);

	bool accounts = seconds > 0 && on_machine() && start_accounting();
	record(link, now() + (seconds > 0 ? seconds * SECOND : MAX_RECORDING));
	if (accounts)
		acct(NULL);
	_exit(EXIT_SUCCESS);
}
