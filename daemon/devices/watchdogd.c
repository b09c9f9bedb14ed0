#include "devices/watchdogd.h"

#include <fcntl.h>
#include <linux/watchdog.h>
#include <sys/ioctl.h>

#include "base/log.h"
#include "rc/arguments.h"

#define DEFAULT_SECONDS 10
#define MAX_SECONDS (24 * 60 * 60)

/* The hardware may round the time-out or refuse it, and then the interval must fit what it has. */
static int agree_on_interval(int watchdog, int interval, int margin)
{
	int timeout = interval + margin;
	if (ioctl(watchdog, WDIOC_SETTIMEOUT, &timeout) < 0) {
		log_warning("cannot set the time-out to %d s: %s", timeout, strerror(errno));
		if (ioctl(watchdog, WDIOC_GETTIMEOUT, &timeout) < 0)
			return interval;
	}
	return MAX(timeout - margin, 1);
}

int watchdogd_main(int argc, char **argv)
{
	log_to_kernel("watchdogd");
	struct error error;
	int64_t interval = DEFAULT_SECONDS, margin = DEFAULT_SECONDS;
	if ((argc > 1 && parse_number_argument(argv[1], 1, MAX_SECONDS, &interval, &error) < 0) ||
	    (argc > 2 && parse_number_argument(argv[2], 0, MAX_SECONDS, &margin, &error) < 0)) {
		log_error("%s; write `watchdogd [INTERVAL [MARGIN]]`, in seconds", error.text);
		return EXIT_FAILURE;
	}

	int watchdog = open("/dev/watchdog", O_RDWR | O_CLOEXEC);
	if (watchdog < 0) {
		log_error("cannot open /dev/watchdog: %s", strerror(errno));
		return EXIT_FAILURE;
	}
	interval = agree_on_interval(watchdog, interval, margin);
	log_info("feeding the watchdog every %d s", (int)interval);

	for (bool has_failed = false;; sleep_for(interval * SECOND)) {
		bool fails = write(watchdog, "", 1) < 0;
		if (fails && !has_failed)
			log_error("cannot feed the watchdog: %s", strerror(errno));
		has_failed = fails;
	}
}
