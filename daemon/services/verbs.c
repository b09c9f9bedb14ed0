/* supervisor_control(): the verbs of `ctl.*`. */
#include "services/supervisor.h"

#include "base/text.h"
#include "rc/arguments.h"
#include "rc/release.h"

enum verb {
	START,
	STOP,
	RESTART,
	SIGSTOP_ON,
	SIGSTOP_OFF,
	ONESHOT_ON,
	ONESHOT_OFF
};
#define VERBS "start stop restart sigstop_on sigstop_off oneshot_on oneshot_off"

static int start_with_arguments(const char *target, struct cause cause, struct error *error)
{
	const char *colon = strchr(target, ':');
	_cleanup_free_ char *name = strndup(target, colon - target);
	if (!name)
		return fail_memory(error);
	struct service *service = find_service(name, error);
	if (!service)
		return -ESRCH;
	if (!service->is_oneshot) {
		service->is_disabled = true;
		return refuse(error, -EINVAL, "service %s takes arguments only if it is oneshot",
			      name);
	}

	struct service_past *past = service_past(service);
	char *arguments = past ? strdup(colon + 1) : NULL;
	if (!arguments)
		return fail_memory(error);
	free(past->arguments);
	past->arguments = arguments;
	int result = service_request(service, SERVICE_START, cause, error);
	/* They are kept only for a start that is still to come. */
	if (service->state != SERVICE_BOUNCING && service->state != SERVICE_RESTARTING)
		free(TAKE_PTR(past->arguments));
	return result;
}

static int apply(enum verb verb, struct service *service, struct cause cause, struct error *error)
{
	static const enum service_request requests[] = {
		[START] = SERVICE_START, [STOP] = SERVICE_STOP, [RESTART] = SERVICE_RESTART
	};
	switch (verb) {
	case SIGSTOP_ON:
	case SIGSTOP_OFF:
		service->has_sigstop = verb == SIGSTOP_ON;
		return 0;
	case ONESHOT_ON:
	case ONESHOT_OFF:
		service->is_oneshot = verb == ONESHOT_ON;
		return 0;
	default:
		return service_request(service, requests[verb], cause, error);
	}
}

int supervisor_control(const char *verb, const char *target, struct cause cause,
		       struct error *error)
{
	const char *interface_verb = after_prefix(verb, "interface_");
	int choice = parse_choice(interface_verb ?: verb, VERBS, error);
	if (choice < 0)
		return choice;
	if (supervisor.is_ending)
		return choice == STOP ? 0
				      : refuse(error, -ESHUTDOWN, "the system is shutting down");

	if (choice == START && !interface_verb && has_quirk(QUIRK_START_TAKES_ARGUMENTS) &&
	    strchr(target, ':'))
		return start_with_arguments(target, cause, error);
	struct service *service = (interface_verb ? find_interface : find_service)(target, error);
	return service ? apply(choice, service, cause, error) : -ESRCH;
}
