/* The state machine of a service. Its only effects are properties and calls to the supervisor's. */
#include "services/service.h"

#include <inttypes.h>

#include "base/log.h"
#include "base/text.h"
#include "props/properties.h"
#include "services/crashes.h"
#include "services/supervisor.h"

#define DEFAULT_RESTART_PERIOD 5 /* Seconds; also the least after a failure. */
#define DEFAULT_GRACE (200 * MILLISECOND)
#define RETRY_AFTER_SHORTAGE SECOND
#define ONRESTART_PATIENCE (2 * SECOND)

enum occasion {
	ON_START,
	ON_STOP,
	ON_RESTART,
	ON_DEADLINE,
	ON_EXIT,
	OCCASION_COUNT
};

struct input {
	struct cause cause;
	struct error *error;
	int signal;      /* ON_STOP: 0 for the service's own way. */
	bool has_failed; /* ON_EXIT */
};

typedef int transition(struct service *service, const struct input *input);
static int dispatch(struct service *service, enum occasion occasion, const struct input *input);

static void on_deadline(struct timer *timer)
{
	struct error error;
	struct service *service = container_of(timer, struct service, timer);
	if (dispatch(service, ON_DEADLINE, &(struct input){ service->started_by, &error }) < 0)
		log_error("%s", error.text);
}

void service_set_timer(struct service *service, nsec_t deadline)
{
	timer_start(&service->timer, deadline, on_deadline);
}

static void publish(struct service *service, const char *prefix, const char *value)
{
	char name[128];
	if (service->spec->is_anonymous)
		return;
	stpcpy(stpcpy(name, prefix), service_name(service));
	property_publish(name, "%s", value);
}

static void enter(struct service *service, enum service_state state)
{
	service->state = state;
	if (state == SERVICE_STOPPED && service->starts > 0)
		publish(service, "init.svc_debug_pid.", "");
	publish(service, "init.svc.", service_state_name(service));
	supervisor.hooks->changed(service);
}

static int rest(struct service *service, const struct input *input)
{
	(void)input;
	timer_stop(&service->timer);
	supervisor.executor->release(service);
	supervisor_refresh(service);
	enter(service, SERVICE_STOPPED);
	return 0;
}

static void reboot_if_vital(const struct service *service)
{
	const struct statement *option = spec_option(service->spec, OPTION_reboot_on_failure);
	struct error error;
	if (option && supervisor.hooks->power(option->argv[1], by_line(option->origin), &error) < 0)
		log_error("service %s: %s", service_name(service), error.text);
}

static int fail_to_start(struct service *service, int code, const struct input *input)
{
	service_record_exit(service, 0, input->error->text);
	if (is_shortage(code) && !service->is_retired && !supervisor.is_ending) {
		service_set_timer(service, now() + RETRY_AFTER_SHORTAGE);
		enter(service, SERVICE_RESTARTING);
	} else {
		service->is_disabled |= code != NO_DOMAIN;
		if (service->state == SERVICE_RESTARTING)
			rest(service, input);
		supervisor.executor->release(service);
		reboot_if_vital(service);
	}
	return wrap(input->error, code, "cannot start service %s", service_name(service));
}

static void announce_start(struct service *service)
{
	char number[24];
	if (service->starts++ == 0) {
		FORMAT(number, "%" PRId64, service->started_at);
		publish(service, "ro.boottime.", number);
	}
	FORMAT(number, "%d", service->child.pid);
	publish(service, "init.svc_debug_pid.", number);
	log_info("service %s started, pid %s, by %s", service_name(service), number,
		 CAUSE_TEXT(service->started_by));
	enter(service, SERVICE_RUNNING);
}

static int launch(struct service *service, const struct input *input)
{
	timer_stop(&service->timer);
	supervisor_refresh(service);
	service->started_by = input->cause;
	service->is_paused = service->is_ready = false;
	service->is_paced = service->is_gated = service->was_asked_for = false;
	service->is_delayed = must_wait_for_apex(service);
	if (service->is_delayed)
		return refuse(input->error, -EINPROGRESS,
			      "service %s will start when the APEXes are ready",
			      service_name(service));
	service->is_post_data = supervisor.is_post_data;
	if (service->starts == 0)
		service->is_post_apex = supervisor.apex_stage == APEXES_READY;

	nsec_t time = now();
	int result = service->spec->refusal
			     ? refuse(input->error, -EPERM, "%s", service->spec->refusal)
			     : supervisor.executor->launch(service, input->error);
	if (result < 0)
		return fail_to_start(service, result, input);

	service->started_at = time;
	service->ready_at = 0;
	service->has_sigstop_once = false;
	if (service->past)
		free(TAKE_PTR(service->past->arguments));
	if (spec_has(service->spec, OPTION_timeout_period))
		service_set_timer(service,
				  time + spec_number(service->spec, OPTION_timeout_period, 0) *
						  SECOND);
	announce_start(service);
	return 0;
}

/* What an `onrestart` asks for waits its turn, because real services restart each other. */
static int hurry(struct service *service, const struct input *input)
{
	return input->cause.kind == CAUSE_ONRESTART ? 0 : launch(service, input);
}

static int resume(struct service *service, const struct input *input)
{
	return service->is_gated ? hurry(service, input) : launch(service, input);
}

static int come_due(struct service *service, const struct input *input)
{
	if (supervisor.is_ending)
		return rest(service, input);
	return launch(service, input);
}

static int force(struct service *service, const struct input *input)
{
	(void)input;
	supervisor.executor->signal(service, SIGKILL);
	return 0;
}

static void send_signal(struct service *service, int signal)
{
	const struct statement *gentle = spec_option(service->spec, OPTION_gentle_kill);
	nsec_t grace = DEFAULT_GRACE;
	if (gentle && gentle->argv[1])
		parse_seconds(gentle->argv[1], &grace);

	timer_stop(&service->timer);
	if (signal == 0 && gentle)
		service_set_timer(service, now() + grace);
	supervisor.executor->signal(service, signal ?: gentle ? SIGTERM : SIGKILL);
}

static int stop(struct service *service, const struct input *input)
{
	send_signal(service, input->signal);
	enter(service, SERVICE_STOPPING);
	return 0;
}

/* It has been signalled, and may be within its grace. If that was SIGTERM alone, it goes on. */
static int stop_again(struct service *service, const struct input *input)
{
	service->state = SERVICE_STOPPING;
	if (!timer_is_running(&service->timer) && input->signal == 0)
		send_signal(service, 0);
	return 0;
}

static int return_after(struct service *service, const struct input *input)
{
	service->is_paced = input->cause.kind == CAUSE_ONRESTART &&
			    (service->state != SERVICE_BOUNCING || service->is_paced);
	service->started_by = input->cause;
	service->state = SERVICE_BOUNCING;
	return 0;
}

static int bounce(struct service *service, const struct input *input)
{
	send_signal(service, 0);
	return_after(service, input);
	enter(service, SERVICE_BOUNCING);
	return 0;
}

void service_hung(struct service *service, const char *reason)
{
	if (service->state != SERVICE_RUNNING)
		return;
	log_warning("service %s %s; killing it", service_name(service), reason);
	send_signal(service, SIGKILL);
	enter(service, SERVICE_OVERDUE);
}

static int time_out(struct service *service, const struct input *input)
{
	(void)input;
	service_hung(service, "has run past its timeout_period");
	return 0;
}

static int start_again_at(struct service *service, nsec_t time, const struct input *input)
{
	if (supervisor.is_ending || service->is_retired)
		return rest(service, input);

	/* Its commands see the old property, and may stop or start it themselves. */
	service->state = SERVICE_RESTARTING;
	service->is_gated = true;
	service->restart_at = time;
	bool goes_on = service->spec->onrestart && supervisor.hooks->onrestart(service);
	if (service->state != SERVICE_RESTARTING)
		return 0;

	service->is_gated = goes_on;
	enter(service, SERVICE_RESTARTING);
	if (!goes_on && time <= now() && !supervisor.is_ending)
		return launch(service, &(struct input){ service->started_by, input->error });
	service_set_timer(service, goes_on ? MAX(time, now() + ONRESTART_PATIENCE) : time);
	return 0;
}

void service_ungate(struct service *service)
{
	if (service->state == SERVICE_RESTARTING && service->is_gated)
		service_set_timer(service, service->restart_at);
	service->is_gated = false;
}

static int come_back(struct service *service, const struct input *input)
{
	return start_again_at(
		service,
		service->is_paced ? service->started_at + DEFAULT_RESTART_PERIOD * SECOND : 0,
		input);
}

static int exit_unasked(struct service *service, const struct input *input)
{
	if (input->has_failed)
		reboot_if_vital(service);
	if (service->is_oneshot) {
		service->is_disabled = true;
		return rest(service, input);
	}

	int64_t period = spec_number(service->spec, OPTION_restart_period, DEFAULT_RESTART_PERIOD);
	if (input->has_failed && !supervisor.is_ending) {
		period = MAX(period, DEFAULT_RESTART_PERIOD);
		count_crash(service);
	}
	service->was_asked_for = service->past && service->started_by.kind != CAUSE_INIT;
	if (service->was_asked_for)
		service->past->asked_by = service->started_by;
	service->started_by = by_init("it had exited");
	return start_again_at(service, service->started_at + period * SECOND, input);
}

static int ignore(struct service *service, const struct input *input)
{
	(void)service, (void)input;
	return 0;
}

static int dispatch(struct service *service, enum occasion occasion, const struct input *input)
{
	/* clang-format off */
	static transition *const table[SERVICE_STATE_COUNT][OCCASION_COUNT] = {
		/*                       ON_START      ON_STOP     ON_RESTART    ON_DEADLINE ON_EXIT */
		[SERVICE_NEW]        = { launch,       rest,       launch,       ignore,     ignore       },
		[SERVICE_STOPPED]    = { launch,       rest,       launch,       ignore,     ignore       },
		[SERVICE_RUNNING]    = { ignore,       stop,       bounce,       time_out,   exit_unasked },
		[SERVICE_STOPPING]   = { return_after, stop_again, return_after, force,      rest         },
		[SERVICE_BOUNCING]   = { return_after, stop_again, return_after, force,      come_back    },
		[SERVICE_OVERDUE]    = { ignore,       stop_again, return_after, force,      exit_unasked },
		[SERVICE_RESTARTING] = { resume,       rest,       hurry,        come_due,   ignore       },
	};
	/* clang-format on */
	return table[service->state][occasion](service, input);
}

static int request_stop(struct service *service, enum service_request request, struct input *input)
{
	service->is_disabled |= request != SERVICE_RESET || service->stays_disabled;
	service->was_passed_over = service->is_delayed = false;
	input->signal = request == SERVICE_TERMINATE ? SIGTERM : 0;
	if (input->signal && service->state <= SERVICE_STOPPED)
		return 0;

	struct service_past *past = service_past(service);
	if (past) {
		past->stopped_by = input->cause;
		past->stopped_at = now();
		free(TAKE_PTR(past->arguments));
	}
	return dispatch(service, ON_STOP, input);
}

int service_request(struct service *service, enum service_request request, struct cause cause,
		    struct error *error)
{
	struct input input = { cause, error ?: &(struct error){} };
	switch (request) {
	case SERVICE_STOP:
	case SERVICE_RESET:
	case SERVICE_TERMINATE:
		return request_stop(service, request, &input);
	case SERVICE_START_WITH_CLASS:
		if (!service->is_disabled)
			break;
		service->was_passed_over = true;
		if (service_past(service))
			service->past->skipped_by = cause;
		return 0;
	case SERVICE_ENABLE:
		service->is_disabled = service->stays_disabled = false;
		if (!service->was_passed_over)
			return 0;
		break;
	default:
		break;
	}
	if (service->is_retired && service->starts > 0 &&
	    (request == SERVICE_RESTART || service->state != SERVICE_RUNNING))
		return refuse(error, -ESRCH, "no script defines service %s any more",
			      service_name(service));
	service->is_disabled = service->was_passed_over = false;
	return dispatch(service, request == SERVICE_RESTART ? ON_RESTART : ON_START, &input);
}

void service_dismiss(struct service *service, nsec_t grace, struct cause cause)
{
	bool was_disabled = service->is_disabled;
	service_request(service, SERVICE_TERMINATE, cause, NULL);
	service->is_disabled = was_disabled;
	if (service_has_process(service) && !timer_is_running(&service->timer))
		service_set_timer(service, now() + grace);
}

void service_exited(struct service *service, int status, const char *error)
{
	bool was_asked = service->state == SERVICE_STOPPING || service->state == SERVICE_BOUNCING;
	bool has_failed = status != 0 || error;
	if (error)
		log_error("cannot start service %s: %s", service_name(service), error);
	else
		log_at(has_failed && !was_asked ? LOG_WARNING : LOG_INFO,
		       "service %s %s after %.3f s", service_name(service), STATUS_TEXT(status),
		       to_seconds(now() - service->started_at));

	timer_stop(&service->timer);
	service_record_exit(service, status, error);
	supervisor.awaited -= service->is_awaited;
	supervisor.queue_holders -= service->holds_queue;
	service->is_awaited = service->holds_queue = service->is_ready = service->is_paused = false;
	if (spec_has(service->spec, OPTION_notify))
		publish(service, "init.svc_ready.", "0");
	supervisor.hooks->exited(service);

	struct error failure;
	if (dispatch(service, ON_EXIT,
		     &(struct input){ .error = &failure, .has_failed = has_failed }) < 0)
		log_error("%s", failure.text);
	if (service->is_retired && !service_has_process(service))
		supervisor_remove(service);
}
