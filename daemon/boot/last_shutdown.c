#include "boot/last_shutdown.h"

#include "base/log.h"
#include "base/paths.h"
#include "base/text.h"
#include "props/persist.h"

#define MAX_REPORT (4 * KiB)

static char *report_of_last_boot;

static const char *report_path(char path[PATH_MAX])
{
	format_into(path, PATH_MAX, "%s/persistent_properties.last_shutdown", persist_folder());
	return path;
}

void last_shutdown_save(const char *report)
{
	char path[PATH_MAX];
	_cleanup_close_ int fd = open_for_writing(report_path(path), NULL);
	if (fd >= 0 && write_all(fd, report, strnlen(report, MAX_REPORT - 1)) == 0)
		fsync(fd);
}

void last_shutdown_load(void)
{
	char path[PATH_MAX], report[MAX_REPORT] = "";
	_cleanup_close_ int fd = open_safely(report_path(path), O_RDONLY | O_NONBLOCK, 0, NULL);
	if (fd < 0 || read(fd, report, sizeof(report) - 1) <= 0)
		return;
	unlink(path);
	last_shutdown_adopt(trim(report));
	log_at(strchr(report, '\n') ? LOG_WARNING : LOG_INFO, "%.*s; see `initctl why shutdown`",
	       (int)strcspn(report, "\n"), report);
}

const char *last_shutdown(void)
{
	return report_of_last_boot;
}

void last_shutdown_adopt(const char *report)
{
	free(report_of_last_boot);
	report_of_last_boot = strdup(report);
}
