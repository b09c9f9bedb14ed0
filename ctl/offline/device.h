/* What `check` and `simulate` work on: a root or loose files, loaded as PID 1 would load them. */
#pragma once

#include "ctl/command.h"
#include "rc/config.h"

struct device {
	struct config *config; /* With a root, all that its boot loads. */
	struct strings loose;  /* Without one, the files that were named. */
	bool is_root;
	bool lacks_properties; /* An import depends on one that the bootloader would give. */
};

/* Takes the words, --prop and --sdk. Returns an outcome, having said what is wrong. */
int device_open(struct device *device, const struct invocation *invocation);
/* For the folder that has been chosen: decides the release, and makes the properties. */
void device_prepare(struct device *device, const struct strings *given);
void device_close(struct device *device);

/* Replaces the reports of imports that lack a property by ones that suggest its values. */
void suggest_properties(struct device *device);
