/* An executor that makes no process: a oneshot succeeds at once, and a daemon stays up. */
#include "ctl/simulate/simulation.h"

#include "actions/engine.h"
#include "base/text.h"
#include "ctl/print.h"
#include "props/properties.h"
#include "services/supervisor.h"

#define MAX_REAPED_AT_ONCE 100000

static struct {
	struct service **changed; /* Launched or signalled since the last reaping. */
	size_t count;
	pid_t last_pid;
} processes = { .last_pid = 1 };

static void remember(struct service *service)
{
	*MUST_HAVE(ARRAY_APPEND(processes.changed, processes.count)) = service;
}

static int launch(struct service *service, struct error *error)
{
	_cleanup_(strings_free) struct strings words = {};
	const struct spec *spec = service->spec;
	if (!spec->is_anonymous) {
		int result = expand_words(spec_command(spec), false, property_get, &words, error);
		if (result < 0)
			return result;
		/* The first value stays, and keeps the clock out of the properties. */
		char name[128];
		FORMAT(name, "ro.boottime.%s", spec_name(spec));
		property_publish(name, "%d", processes.last_pid);
		tell(TOLD_START, spec->header->origin, "%s", spec_name(spec));
	}
	service->child.pid = ++processes.last_pid;
	remember(service);
	return 0;
}

static void send_signal(struct service *service, int signal)
{
	(void)signal;
	remember(service);
}

static void forget(struct service *service)
{
	for (size_t i = processes.count; i-- > 0;)
		if (processes.changed[i] == service)
			processes.changed[i] = NULL;
}

static void do_nothing(struct service *service)
{
	(void)service;
}

static void on_exited(struct service *service)
{
	char event[128];
	if (service->spec->is_anonymous)
		return;
	tell(TOLD_EXIT, service->spec->header->origin, "%s", service_name(service));
	FORMAT(event, "service-exited-%s", service_name(service));
	if (config_event(engine.config, event) && !supervisor.is_ending)
		engine_raise(event, by_init("a service exited"), NULL);
}

static bool on_restart(struct service *service)
{
	_cleanup_(spec_unrefp) struct spec *spec = spec_ref(service->spec);
	FOR_EACH_STATEMENT(command, spec->onrestart)
		pretend_command(command, true);
	return false;
}

static void on_fatal(struct service *service, const char *target)
{
	(void)target;
	pretend_power("reboot", service->started_by, NULL);
}

void pretend_processes(void)
{
	static const struct executor executor = {
		.launch = launch, .signal = send_signal, .release = do_nothing, .forget = forget
	};
	static const struct supervisor_hooks hooks = { .changed = do_nothing,
						       .exited = on_exited,
						       .onrestart = on_restart,
						       .power = pretend_power,
						       .fatal = on_fatal };
	supervisor.executor = &executor;
	supervisor.hooks = &hooks;
}

static void reap(struct service *service)
{
	bool is_running = service->state == SERVICE_RUNNING;
	if (is_running && !service->is_ready && spec_has(service->spec, OPTION_notify)) {
		char name[128];
		FORMAT(name, "init.svc_ready.%s", service_name(service));
		property_publish(name, "1");
	}
	service->is_ready |= is_running;
	if (!service_has_process(service) || (is_running && !service->is_oneshot))
		return;
	/* No time has passed, however slow the host is. */
	service->started_at = now();
	service->child.pid = 0;
	service_exited(service, is_running ? 0 : SIGKILL, NULL);
}

void reap_pretended(void)
{
	for (size_t i = 0; i < MIN(processes.count, MAX_REAPED_AT_ONCE); i++)
		if (processes.changed[i])
			reap(processes.changed[i]);
	free(TAKE_PTR(processes.changed));
	processes.count = 0;
}

bool restart_one(void)
{
	FOR_EACH_SERVICE(service) {
		if (service->state == SERVICE_RESTARTING && timer_is_running(&service->timer)) {
			void (*expired)(struct timer * timer) = service->timer.expired;
			timer_stop(&service->timer);
			expired(&service->timer);
			return true;
		}
	}
	return false;
}
