/* explain_service() of control/why.h. */
#include "control/why.h"

#include "base/text.h"

static const struct origin nowhere;

static bool starts(const struct statement *command, const void *subject)
{
	const struct spec *spec = subject;
	const char *target = command->argv[command->argc - 1];
	switch (command->keyword) {
	case COMMAND_start:
	case COMMAND_restart:
	case COMMAND_exec_start:
	case COMMAND_enable:
		return streq(target, spec_name(spec));
	case COMMAND_interface_start:
	case COMMAND_interface_restart:
		return spec_serves(spec, target);
	case COMMAND_class_start:
		return !spec_has(spec, OPTION_disabled) && spec_in_class(spec, target);
	case COMMAND_class_restart:
		return spec_in_class(spec, target);
	default:
		return false;
	}
}

static void explain_never_started(struct answer *answer, const struct service *service)
{
	const struct statement *disabled = spec_option(service->spec, OPTION_disabled);
	say(answer, service->spec->header->origin, "service %s has never started",
	    service_name(service));
	if (service->was_passed_over && service->past)
		say(answer, nowhere, "the class_start at %s passed it over",
		    CAUSE_TEXT(service->past->skipped_by));
	if (disabled && service->stays_disabled)
		say(answer, disabled->origin, "it is `disabled`, so it starts only by name");
	if (explain_commands(answer, starts, service->spec, "would start it") == 0)
		say(answer, nowhere, "no action starts it%s", disabled ? "" : " or its class");
}

static void explain_last_exit(struct answer *answer, const struct service *service)
{
	const struct exit_record *last = service_last_exit(service);
	if (last && last->error)
		say(answer, nowhere, "at %.3f s it could not start: %s", to_seconds(last->time),
		    last->error);
	else if (last)
		say(answer, nowhere, "at %.3f s it %s, after %.3f s", to_seconds(last->time),
		    STATUS_TEXT(last->status), to_seconds(last->duration));
}

void explain_service(struct answer *answer, const struct service *service)
{
	const struct service_past *past = service->past;
	if (service->starts == 0 && !service_last_exit(service))
		explain_never_started(answer, service);
	else
		say(answer, nowhere, "service %s is %s; its last start was %s by %s",
		    service_name(service), service_state_name(service),
		    service->starts > 0 ? "made" : "asked for",
		    CAUSE_TEXT(service_last_starter(service)));
	if (service->starts > 1 && past && service_last_starter(service).kind == CAUSE_INIT)
		say(answer, nowhere, "before that it was started by %s",
		    CAUSE_TEXT(past->asked_by));

	if (past && past->stopped_at > service->started_at)
		say(answer, nowhere, "at %.3f s it was stopped by %s", to_seconds(past->stopped_at),
		    CAUSE_TEXT(past->stopped_by));
	explain_last_exit(answer, service);

	if (service->is_delayed)
		say(answer, nowhere,
		    "%s asked for it, and it starts when perform_apex_config has made the APEXes "
		    "ready",
		    CAUSE_TEXT(service->started_by));
	if (service->spec->refusal && !service_last_exit(service))
		say(answer, nowhere, "it cannot start: %s", service->spec->refusal);
	if (service->state == SERVICE_RESTARTING)
		say(answer, nowhere, "it starts again in %.1f s",
		    to_seconds(service->timer.deadline - now()));
	if (service->state == SERVICE_STOPPED && service->is_oneshot && service->starts > 0)
		say(answer, nowhere, "it is oneshot, so it is not restarted");
	if (service->state == SERVICE_RUNNING && !service->is_ready &&
	    spec_has(service->spec, OPTION_notify))
		say(answer, nowhere, "it has not said yet that it is ready");
}
