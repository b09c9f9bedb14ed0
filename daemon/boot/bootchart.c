#include "boot/bootchart.h"

#include <sys/socket.h>

#include "actions/engine.h"
#include "base/log.h"
#include "base/text.h"
#include "boot/bootchart_sampler.h"
#include "props/properties.h"
#include "services/supervisor.h"

static struct {
	struct watch link;
	struct completion *waiter;
	bool is_stopping, has_started;
} chart;

static void on_message(struct watch *link)
{
	struct sampler_report report = {};
	ssize_t size = or_errno(recv(watch_fd(link), &report, sizeof(report), MSG_DONTWAIT));
	if (size == -EAGAIN)
		return;
	chart.has_started |= size > 0;
	if (size <= 0 || report.result < 0)
		watch_close(link);
	else if (chart.is_stopping)
		return;

	struct completion *waiter = TAKE_PTR(chart.waiter);
	if (waiter)
		waiter->done(waiter, report.result, &report.error);
	else if (report.result < 0)
		log_error("no bootchart: %s", report.error.text);
}

static bool is_running(void)
{
	return watch_fd(&chart.link) >= 0;
}

static int follow(int fd)
{
	int result = watch_start(&chart.link, fd, EV_READ, on_message);
	if (result < 0)
		close(fd);
	return result;
}

static int start(struct error *error)
{
	int fd = -1;
	pid_t pid = fork_connected_worker("init:bootchart", SOCK_SEQPACKET, &fd);
	if (pid == 0)
		sampler_main(fd);
	chart.is_stopping = false;
	int result = pid < 0 ? pid : follow(fd);
	return result < 0 ? fail(error, result, "cannot start the sampler") : 0;
}

void bootchart_stop(void)
{
	chart.is_stopping = true;
	if (is_running())
		shutdown(watch_fd(&chart.link), SHUT_WR);
}

static void cancel(struct completion *completion)
{
	(void)completion;
	chart.waiter = NULL;
}

static int hold(struct runner *runner, const char *what)
{
	chart.waiter = &runner->completion;
	return hold_for_completion(runner, REQUEST_PENDING, what, cancel);
}

int run_bootchart_init(const struct call *call, struct error *error)
{
	if (is_running())
		return chart.is_stopping ? refuse(error, -EBUSY, "the last one is still ending")
					 : 0;
	return start(error) ?: hold(call->runner, "the first sample");
}

int run_bootchart(const struct call *call, struct error *error)
{
	if (streq(call->argv[1], "start"))
		return run_bootchart_init(call, error);
	bootchart_stop();
	return is_running() && !chart.waiter ? hold(call->runner, "the last sample") : 0;
}

void bootchart_offer(void)
{
	struct error error;
	if (!chart.has_started && !supervisor.is_ending && !is_running() &&
	    (*property_get("ro.boot.bootchart") || access(OLD_BOOTCHART_START, F_OK) == 0) &&
	    start(&error) < 0)
		log_error("no bootchart: %s", error.text);
}

void save_bootchart(struct handover *handover)
{
	handover_put_fd(handover, "bootchart", watch_fd(&chart.link));
	handover_put_number(handover, "bootchart has started", chart.has_started);
	handover_put_number(handover, "bootchart is stopping", chart.is_stopping);
}

int restore_bootchart(const Handover__State *state)
{
	chart.has_started = handover_number(state, "bootchart has started", false);
	chart.is_stopping = handover_number(state, "bootchart is stopping", false);
	int fd = handover_fd(state, "bootchart");
	return fd < 0 ? 0 : follow(fd);
}
