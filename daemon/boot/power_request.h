/* A value of sys.powerctl, understood. */
#pragma once

#include "base/clock.h"
#include "base/error.h"

struct power_request {
	char value[128];
	bool reboots;
	char target[128];   /* For reboot(2). */
	const char *reason; /* Within `value`; as the next boot should see it. */
	/* What the misc partition is to say: one of these, or neither. */
	const char *bootloader_command, *recovery_option;
	bool checks_disks; /* shutdown,userrequested */
	bool is_thermal;
	nsec_t timeout; /* ro.build.shutdown_timeout */
};

/* -EINVAL unless the first field is `shutdown` or `reboot`. */
int parse_power_request(const char *value, struct power_request *request, struct error *error);
