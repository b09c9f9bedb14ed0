#include "services/supervisor.h"

#include "base/text.h"
#include "rc/apex.h"
#include "rc/release.h"

struct supervisor supervisor;

const char *service_state_name(const struct service *service)
{
	static const char names[SERVICE_STATE_COUNT][12] = {
		[SERVICE_NEW] = "stopped",           [SERVICE_STOPPED] = "stopped",
		[SERVICE_RUNNING] = "running",       [SERVICE_STOPPING] = "stopping",
		[SERVICE_BOUNCING] = "stopping",     [SERVICE_OVERDUE] = "stopping",
		[SERVICE_RESTARTING] = "restarting",
	};
	return names[service->state];
}

struct service_past *service_past(struct service *service)
{
	if (!service->past)
		service->past = calloc(1, sizeof(*service->past));
	return service->past;
}

const struct exit_record *service_last_exit(const struct service *service)
{
	return service->past && service->past->exit_count > 0 ? service->past->exits : NULL;
}

void service_record_exit(struct service *service, int status, const char *error)
{
	struct service_past *past = service_past(service);
	if (!past)
		return;
	free(past->exits[REMEMBERED_EXITS - 1].error);
	memmove(past->exits + 1, past->exits, sizeof(past->exits) - sizeof(*past->exits));
	past->exits[0] = (struct exit_record){
		.time = now(),
		.duration = service_has_process(service) ? now() - service->started_at : 0,
		.status = status,
		.was_asked =
			service->state == SERVICE_STOPPING || service->state == SERVICE_BOUNCING,
		.error = error ? strdup(error) : NULL,
	};
	past->exit_count++;
}

static void take_flags(struct service *service)
{
	service->stays_disabled = spec_has(service->spec, OPTION_disabled);
	service->is_oneshot = spec_has(service->spec, OPTION_oneshot);
	service->has_sigstop = spec_has(service->spec, OPTION_sigstop);
}

struct service *supervisor_add(struct spec *spec)
{
	struct service *service = calloc(1, sizeof(*service));
	if (!service)
		return NULL;
	HASH_ADD_KEYPTR(hh, supervisor.services, spec_name(spec), strlen(spec_name(spec)), service);
	if (!HASH_ADDED(service)) {
		free(service);
		return NULL;
	}
	service->spec = spec_ref(spec);
	service->output_fd = -1;
	take_flags(service);
	service->is_disabled = service->stays_disabled;
	service->is_retired = spec->is_anonymous;
	return service;
}

void supervisor_remove(struct service *service)
{
	supervisor.executor->forget(service);
	HASH_DEL(supervisor.services, service);
	timer_stop(&service->timer);
	if (service->past) {
		FOR_EACH(record, service->past->exits)
			free(record->error);
		free(service->past->arguments);
		buffer_free(&service->past->partial_line);
	}
	free(service->past);
	ring_free(&service->history);
	spec_unref(service->spec);
	spec_unref(service->next_spec);
	free(service);
}

static void replace_spec(struct service *service, struct spec *spec)
{
	service->hh.key = spec_name(spec);
	spec_unref(service->spec);
	service->spec = spec;
}

void supervisor_refresh(struct service *service)
{
	if (!service->next_spec)
		return;
	bool was_disabled = spec_has(service->spec, OPTION_disabled);
	supervisor.executor->release(service);
	replace_spec(service, TAKE_PTR(service->next_spec));
	take_flags(service);
	if (service->state == SERVICE_NEW || was_disabled != service->stays_disabled)
		service->is_disabled = service->stays_disabled && service->state <= SERVICE_STOPPED;
}

static void redefine(struct service *service, struct spec *spec)
{
	service->is_retired = false;
	if (spec == (service->next_spec ?: service->spec))
		return;
	spec_unref(TAKE_PTR(service->next_spec));

	bool is_same = statements_equal(service->spec->header, spec->header) &&
		       service->spec->uid == spec->uid && service->spec->gid == spec->gid &&
		       !service->spec->refusal == !spec->refusal;
	if (is_same) {
		replace_spec(service, spec_ref(spec));
		return;
	}
	service->next_spec = spec_ref(spec);
	if (!service_has_process(service))
		supervisor_refresh(service);
}

static void retire(struct service *service)
{
	service->is_retired = true;
	spec_unref(TAKE_PTR(service->next_spec));
	if (service->state == SERVICE_RESTARTING)
		service_request(service, SERVICE_STOP, by_init("no longer defined"), NULL);
	if (!service_has_process(service))
		supervisor_remove(service);
}

int supervisor_sync(const struct config *config)
{
	int result = 0;
	supervisor.config = config;
	FOR_EACH_SERVICE(service)
		if (!service->spec->is_anonymous && !config_service(config, service_name(service)))
			retire(service);

	for (struct spec *spec = config->services; spec; spec = spec->hh.next) {
		struct service *service = find_service(spec_name(spec), NULL);
		if (service)
			redefine(service, spec);
		else if (!supervisor_add(spec))
			result = -ENOMEM;
	}
	return result;
}

bool must_wait_for_apex(const struct service *service)
{
	const struct spec *spec = service->spec;
	return (supervisor.apex_stage == APEXES_AWAITED && spec_has(spec, OPTION_updatable)) ||
	       (supervisor.apex_loads > 0 && service->state <= SERVICE_STOPPED &&
		is_from_apex(spec->header->origin.file, NULL));
}

struct service *find_service(const char *name, struct error *error)
{
	struct service *found;
	HASH_FIND_STR(supervisor.services, name, found);
	if (found || !error)
		return found;

	struct suggestion suggestion = { .wanted = name };
	FOR_EACH_SERVICE(service)
		suggest(&suggestion, service_name(service));
	refuse(error, -ESRCH, "there is no service \"%s\"%s", name, suggestion_text(&suggestion));
	return NULL;
}

struct service *find_interface(const char *interface, struct error *error)
{
	FOR_EACH_SERVICE(service)
		if (spec_serves(service->spec, interface))
			return service;
	refuse(error, -ESRCH, "no service has the interface \"%s\"", interface);
	return NULL;
}

void visit_class(const char *class, service_visitor *visit, void *context)
{
	for (const struct spec *spec = supervisor.config->services; spec; spec = spec->hh.next) {
		struct service *service =
			spec_in_class(spec, class) ? find_service(spec_name(spec), NULL) : NULL;
		if (service)
			visit(service, context);
	}
}
