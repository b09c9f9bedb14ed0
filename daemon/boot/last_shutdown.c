#include "boot/last_shutdown.h"

#include "base/log.h"
#include "base/paths.h"
#include "base/text.h"
#include "props/persist.h"
#include "services/output.h"

static char *report_of_last_boot;

static void report_line(char *report, const char *prefix, const char *text)
{
	size_t used = strlen(report);
	format_into(report + used, MAX_SHUTDOWN_REPORT - used, "\n  %s%s", prefix, text);
	log_critical("  %s%s", prefix, text);
}

void report_critical_service(const struct service *service, char report[MAX_SHUTDOWN_REPORT])
{
	format_into(report, MAX_SHUTDOWN_REPORT, "critical service %s failed %u times",
		    service_name(service), service->past->crashes);
	log_critical("%s:", report);
	for (size_t i = MIN(service->past->exit_count, REMEMBERED_EXITS); i-- > 0;) {
		char when[48];
		const struct exit_record *record = &service->past->exits[i];
		FORMAT(when, "at %.3f s it %s", to_seconds(record->time),
		       record->error ? "did not start: " : "");
		report_line(report, when, record->error ?: STATUS_TEXT(record->status));
	}

	_cleanup_(buffer_free) struct buffer output = {};
	output_tail(service, 10, &output);
	for (char *rest = output.data; rest && *rest;)
		report_line(report, "| ", strsep(&rest, "\n"));
}

static const char *report_path(char path[PATH_MAX])
{
	format_into(path, PATH_MAX, "%s/persistent_properties.last_shutdown", persist_folder());
	return path;
}

void last_shutdown_save(const char *report)
{
	char path[PATH_MAX];
	_cleanup_close_ int fd = open_for_writing(report_path(path), NULL);
	if (fd >= 0 && write_all(fd, report, strnlen(report, MAX_SHUTDOWN_REPORT - 1)) == 0)
		fsync(fd);
}

void last_shutdown_load(void)
{
	char path[PATH_MAX], report[MAX_SHUTDOWN_REPORT] = "";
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
