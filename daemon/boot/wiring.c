#include "boot/wiring.h"

#include "actions/apex.h"
#include "actions/engine.h"
#include "actions/ftrace.h"
#include "actions/properties.h"
#include "actions/timeline.h"
#include "base/root.h"
#include "base/text.h"
#include "boot/bootchart.h"
#include "boot/last_shutdown.h"
#include "boot/machine.h"
#include "boot/machine_devices.h"
#include "boot/reexec.h"
#include "boot/reload.h"
#include "boot/shrink.h"
#include "boot/shutdown.h"
#include "boot/userspace_reboot.h"
#include "control/server.h"
#include "control/subscribers.h"
#include "props/properties.h"
#include "services/hierarchies.h"
#include "services/output.h"
#include "services/process.h"

/* So that one service that restarts for ever does not fill the timeline. */
#define TIMED_STARTS 100

static void on_property(const char *name, const char *value, struct cause cause)
{
	engine_notice_property(name, value, cause);
	subscribers_notice_property(name, value, cause);
	userspace_reboot_notice_property(name, value);
	if (streq(name, "ro.persistent_properties.ready")) {
		last_shutdown_load();
		bootchart_offer();
	}
}

static void time_service(const struct service *service, bool has_failed)
{
	ftrace_end_service(service_name(service), service->starts);
	if (!service->spec->is_anonymous && service->starts <= TIMED_STARTS)
		timeline_add(&(struct span){ SPAN_SERVICE, service_name(service),
					     service->spec->header->origin, service->started_at,
					     now() - service->started_at, has_failed });
}

/* A daemon has done its part of the boot once it is ready, and a oneshot once it has ended. */
static void on_service_changed(struct service *service)
{
	if (service->state == SERVICE_RUNNING && !service->is_ready && !service->is_paused)
		ftrace_begin_service(service_name(service), service->starts);
	if (service->state == SERVICE_RUNNING && service->is_ready && !service->is_oneshot)
		time_service(service, false);
	subscribers_notice_service(service);
}

static void raise_exit_event(const struct service *service)
{
	char event[128];
	struct error error;
	if (FORMAT(event, "service-exited-%s", service_name(service)) > 0 &&
	    config_event(engine.config, event) && !supervisor.is_ending &&
	    engine_raise(event, by_init("a service exited"), &error) < 0)
		log_error("%s", error.text);
}

/* Nothing remembers the service of an `exec` once it has ended, so its last words go to the log. */
static void log_last_output(const struct service *service)
{
	_cleanup_(buffer_free) struct buffer output = {};
	output_tail(service, 3, &output);
	struct lines lines = { .rest = output.data };
	for (const char *line; (line = next_line(&lines));)
		log_warning("%s: %s", service_name(service), line);
}

static void on_service_exited(struct service *service)
{
	const struct exit_record *last = service_last_exit(service);
	bool has_failed = last && !last->was_asked && (last->error || last->status != 0);
	if (service->is_oneshot || service->ready_at == 0)
		time_service(service, has_failed);
	if (has_failed && service->spec->is_anonymous)
		log_last_output(service);

	runners_notice_exit(service);
	subscribers_notice_exit(service);
	raise_exit_event(service);
	apex_notice_exit(service);
	userspace_reboot_notice_exit();
	shutdown_notice_progress();
}

static int run_step(enum step step, struct runner *runner, struct error *error)
{
	switch (step) {
	case STEP_PREPARE:
		hierarchies_prepare();
		machine_prepare();
		devices_prepare();
		return 0;
	case STEP_COLDBOOT:
		return devices_await_coldboot(runner, error);
	case STEP_AFTER_COLDBOOT:
		machine_after_coldboot();
		devices_after_coldboot();
		return 0;
	case STEP_LOAD_PROPERTIES:
		return load_all_properties(runner, error);
	case STEP_STOP_USERSPACE:
		return stop_userspace(runner);
	default:
		return 0;
	}
}

static void on_idle(void)
{
	static bool has_been_idle;
	if (!has_been_idle) {
		bootchart_offer();
		shrink_soon();
	}
	has_been_idle = true;

	subscribers_notice_boot();
	shutdown_notice_progress();
}

static void on_log(const struct ring_piece *line)
{
	subscribers_notice_output(NULL, line);
}

static int route_control(const char *verb, const char *target, struct cause cause,
			 struct error *error)
{
	const char *apex_verb = after_prefix(verb, "apex_");
	return apex_verb ? apex_control(apex_verb, target, cause, error)
			 : supervisor_control(verb, target, cause, error);
}

void wire_up(struct config *config)
{
	static const struct request_hooks requests = { route_control, request_shutdown };
	static const struct supervisor_hooks services = { on_service_changed, on_service_exited,
							  run_onrestart, request_shutdown,
							  shut_down_for_critical };
	static const struct engine_hooks actions = { run_step, subscribers_notice_action,
						     devices_follow_scripts, on_idle };
	static const struct control_hooks control = { reload, reexec, reexec_forget,
						      last_shutdown };

	log_observe(on_log);
	properties_observe(on_property);
	requests_init(&requests);
	supervisor.executor = &real_executor;
	supervisor.hooks = &services;
	output_observe(subscribers_notice_output);
	engine_init(&actions, config);
	control_hooks = &control;
}
