#include "boot/shutdown_services.h"

#include "base/files.h"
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

#define SIGNAL_BIT(signal) (1ULL << ((signal)-1))

/*
 * An interactive shell outlives SIGTERM, but leaves when its terminal hangs up. Most ignore the
 * signal. mksh catches it, and is known by what its job control ignores.
 */
static bool is_interactive_shell(const struct service *service)
{
	char path[32];
	_cleanup_(buffer_free) struct buffer status = {};
	if (!service_has_process(service) || !spec_has(service->spec, OPTION_console))
		return false;
	FORMAT(path, "/proc/%d/status", service->child.pid);
	read_file(path, MAX_CONFIG_FILE, &status);

	const char *line = strstr(buffer_text(&status), "\nSigIgn:");
	uint64_t ignored = line ? strtoull(strchr(line, ':') + 1, NULL, 16) : 0;
	uint64_t job_control = SIGNAL_BIT(SIGTSTP) | SIGNAL_BIT(SIGTTOU);
	return ignored & SIGNAL_BIT(SIGTERM) || (ignored & job_control) == job_control;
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
		/* Asked first, since a handler of SIGTERM may go on to ignore it. */
		bool hangs_up = is_interactive_shell(service);
		service_request(service, SERVICE_TERMINATE, by_init("shutdown"), NULL);
		if (hangs_up)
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
