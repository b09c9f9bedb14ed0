#include "boot/shutdown_services.h"

#include "base/log.h"
#include "base/text.h"
#include "props/properties.h"
#include "services/supervisor.h"

static bool shows_animation(const struct service *service)
{
	return spec_in_class(service->spec, "animation") &&
	       property_is_true("ro.init.shutdown_animation");
}

static bool must_run(const struct service *service)
{
	return spec_has(service->spec, OPTION_shutdown) ||
	       streq(service_name(service), "watchdogd");
}

static bool is_selected(const struct service *service, enum service_selection selection)
{
	return selection == ALL_SERVICES ||
	       !(must_run(service) || shows_animation(service) ||
		 is_one_of(service_name(service), "tombstoned logd adbd console blank_screen"));
}

static void start(struct service *service)
{
	struct error error;
	if (service && service_request(service, SERVICE_START, by_init("shutdown"), &error) < 0)
		log_error("%s", error.text);
}

void start_shutdown_helpers(bool is_power_off)
{
	FOR_EACH_SERVICE(service)
		if (must_run(service))
			start(service);

	struct service *animation = find_service("bootanim", NULL);
	if (animation && shows_animation(animation)) {
		property_publish("service.bootanim.exit", "0");
		start(animation);
	} else if (is_power_off) {
		start(find_service("blank_screen", NULL));
	}
}

static int latest_first(const struct service *a, const struct service *b)
{
	return (a->started_at < b->started_at) - (a->started_at > b->started_at);
}

void signal_services(enum service_selection selection, enum service_request request)
{
	HASH_SORT(supervisor.services, latest_first);
	FOR_EACH_SERVICE(service) {
		if (!is_selected(service, selection))
			continue;
		if (request == SERVICE_STOP && service_has_process(service)) {
			log_warning("service %s is still there; killing it", service_name(service));
			supervisor.executor->signal(service, SIGKILL);
		}
		service_request(service, SERVICE_TERMINATE, by_init("shutdown"), NULL);
		/* An interactive shell ignores SIGTERM, but leaves when its terminal hangs up. */
		if (service_has_process(service) && spec_has(service->spec, OPTION_console))
			supervisor.executor->signal(service, SIGHUP);
	}
}

bool services_are_gone(enum service_selection selection)
{
	FOR_EACH_SERVICE(service)
		if (service_has_process(service) && is_selected(service, selection))
			return false;
	return true;
}
