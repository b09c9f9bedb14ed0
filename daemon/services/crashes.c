#include "services/crashes.h"

#include "base/log.h"
#include "base/text.h"
#include "props/properties.h"
#include "rc/options.h"
#include "rc/release.h"
#include "services/supervisor.h"

#define FATAL_THROTTLE_SECONDS (24 * 60 * 60)

/* Why a fatal count is let pass, or NULL. */
static const char *reason_to_spare(const struct service *service)
{
	char name[160];
	FORMAT(name, "init.svc_debug.no_fatal.%s", service_name(service));
	if (property_is_true(name))
		return "init.svc_debug.no_fatal is set for it";
	if (!has_quirk(QUIRK_PLAIN_LINUX) &&
	    time(NULL) - property_number(LAST_FATAL_PROPERTY, 0) <= FATAL_THROTTLE_SECONDS)
		return "the last reboot for such a reason was within 24 hours";
	return NULL;
}

/* Android then rolls back the last update. */
static void blame_update(const struct service *service)
{
	log_error("service %s has failed %u times since the APEXes were activated",
		  service_name(service), service->past->crashes);
	property_publish("sys.init.updatable_crashing_process_name", "%s", service_name(service));
	property_publish("sys.init.updatable_crashing", "1");
	property_publish("ro.init.updatable_crashing", "1");
}

void count_crash(struct service *service)
{
	struct critical_option critical = spec_critical(service->spec);
	bool is_critical = critical.window > 0;

	struct service_past *past = service_past(service);
	if (!past)
		return;
	if (property_is_true("sys.boot_completed") &&
	    now() > past->crash_window_start + (critical.window ?: DEFAULT_CRASH_WINDOW))
		past->crashes = 0;
	if (past->crashes++ == 0)
		past->crash_window_start = now();
	if (past->crashes >= FATAL_CRASH_COUNT && !is_critical && service->is_post_apex)
		blame_update(service);
	if (past->crashes < FATAL_CRASH_COUNT || !is_critical)
		return;

	const char *reason = reason_to_spare(service);
	if (reason)
		log_error("critical service %s has failed %u times, but %s", service_name(service),
			  past->crashes, reason);
	else
		supervisor.hooks->fatal(service, critical.target);
}
