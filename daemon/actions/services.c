/* Commands on services. */
#include "actions/runner.h"

#include "base/log.h"
#include "base/text.h"
#include "props/properties.h"
#include "rc/arguments.h"
#include "services/supervisor.h"

/* The next command may need what a service held, so one that is signalled is waited for. */
static int request(const struct call *call, struct service *service, enum service_request what,
		   struct error *error)
{
	bool was_running = service->state == SERVICE_RUNNING;
	int result = service_request(service, what, call->cause, error);
	if (was_running && service->state != SERVICE_RUNNING && !call->runner->is_onrestart) {
		supervisor.awaited += !service->is_awaited;
		service->is_awaited = true;
	}
	return result;
}

static int on_service(const struct call *call, struct service *service, enum service_request what,
		      struct error *error)
{
	return service ? request(call, service, what, error) ?: hold_for_kills(call->runner)
		       : -ESRCH;
}

int run_start(const struct call *call, struct error *error)
{
	return on_service(call, find_service(call->argv[1], error), SERVICE_START, error);
}

int run_stop(const struct call *call, struct error *error)
{
	return on_service(call, find_service(call->argv[1], error), SERVICE_STOP, error);
}

int run_enable(const struct call *call, struct error *error)
{
	return on_service(call, find_service(call->argv[1], error), SERVICE_ENABLE, error);
}

int run_restart(const struct call *call, struct error *error)
{
	const char *name;
	int only_if_running = parse_flagged_name(call->argv, "--only-if-running", &name, error);
	if (only_if_running < 0)
		return only_if_running;
	struct service *service = find_service(name, error);
	if (service && only_if_running && !service_has_process(service))
		return 0;
	return on_service(call, service, SERVICE_RESTART, error);
}

int run_interface_start(const struct call *call, struct error *error)
{
	return on_service(call, find_interface(call->argv[1], error), SERVICE_START, error);
}

int run_interface_stop(const struct call *call, struct error *error)
{
	return on_service(call, find_interface(call->argv[1], error), SERVICE_STOP, error);
}

int run_interface_restart(const struct call *call, struct error *error)
{
	return on_service(call, find_interface(call->argv[1], error), SERVICE_RESTART, error);
}

struct class_request {
	const struct call *call;
	enum service_request what;
	bool only_enabled;
};

static void on_member(struct service *service, void *context)
{
	const struct class_request *class = context;
	struct error error;
	if (!(class->only_enabled && service->is_disabled) &&
	    request(class->call, service, class->what, &error) < 0)
		log_error("%s: %s", CAUSE_TEXT(class->call->cause), error.text);
}

static int on_class(const char *name, struct class_request request)
{
	visit_class(name, on_member, &request);
	return hold_for_kills(request.call->runner);
}

static bool is_held_back(const char *class)
{
	char name[256];
	return FORMAT(name, "persist.init.dont_start_class.%s", class) >= 0 &&
	       property_is_true(name);
}

int run_class_start(const struct call *call, struct error *error)
{
	(void)error;
	if (is_held_back(call->argv[1]))
		return 0;
	return on_class(call->argv[1], (struct class_request){ call, SERVICE_START_WITH_CLASS });
}

int run_class_stop(const struct call *call, struct error *error)
{
	(void)error;
	return on_class(call->argv[1], (struct class_request){ call, SERVICE_STOP });
}

int run_class_reset(const struct call *call, struct error *error)
{
	(void)error;
	return on_class(call->argv[1], (struct class_request){ call, SERVICE_RESET });
}

int run_class_restart(const struct call *call, struct error *error)
{
	const char *name;
	int only_enabled = parse_flagged_name(call->argv, "--only-enabled", &name, error);
	if (only_enabled < 0 || (!only_enabled && is_held_back(name)))
		return MIN(only_enabled, 0);
	return on_class(name, (struct class_request){ call, SERVICE_RESTART, only_enabled });
}

int run_mark_post_data(const struct call *call, struct error *error)
{
	(void)call, (void)error;
	supervisor.is_post_data = true;
	return 0;
}

static void reset_if_post_data(struct service *service, void *context)
{
	if (!service->is_post_data)
		return;
	service->was_reset_post_data |= service_has_process(service);
	on_member(service, context);
}

int run_class_reset_post_data(const struct call *call, struct error *error)
{
	(void)error;
	visit_class(call->argv[1], reset_if_post_data,
		    &(struct class_request){ call, SERVICE_RESET });
	return hold_for_kills(call->runner);
}

static void start_if_reset(struct service *service, void *context)
{
	if (service->was_reset_post_data)
		on_member(service, context);
	service->was_reset_post_data = false;
}

int run_class_start_post_data(const struct call *call, struct error *error)
{
	(void)error;
	visit_class(call->argv[1], start_if_reset, &(struct class_request){ call, SERVICE_START });
	return 0;
}

static int start_anonymous(const struct call *call, struct service **started, struct error *error)
{
	_cleanup_(spec_unrefp) struct spec *spec = NULL;
	int result =
		spec_from_exec(call->origin, call->argv, ++supervisor.exec_count, &spec, error);
	if (result < 0)
		return result;
	*started = supervisor_add(spec);
	if (!*started)
		return fail_memory(error);
	result = service_request(*started, SERVICE_START, call->cause, error);
	if (result < 0)
		supervisor_remove(*started);
	return result;
}

int run_exec(const struct call *call, struct error *error)
{
	struct service *service = NULL;
	return start_anonymous(call, &service, error)
		       ?: hold_for_service(call->runner, service, error);
}

int run_exec_background(const struct call *call, struct error *error)
{
	return start_anonymous(call, &(struct service *){ NULL }, error);
}

int run_exec_start(const struct call *call, struct error *error)
{
	struct service *service = find_service(call->argv[1], error);
	if (!service)
		return -ESRCH;
	/* Started later, it would run with nothing waiting for it. */
	if (must_wait_for_apex(service) && !service_has_process(service))
		return refuse(error, -EBUSY, "service %s cannot run before the APEXes are ready",
			      service_name(service));
	service->is_oneshot = true;
	return service_request(service, SERVICE_START, call->cause, error)
		       ?: hold_for_service(call->runner, service, error);
}
