/* The events and steps that init raises by itself. */
#pragma once

#include "rc/queue.h"

struct boot_plan {
	struct boot_item {
		const char *event; /* NULL for a step */
		enum step step;
	} items[8];
	size_t count;
};

/* From `early-init` to `late-init` or `charger`. */
struct boot_plan plan_first_events(const struct config *config);
/* After those: the stages that an old script expects init to raise, and the initial pass. */
int plan_remaining_stages(const struct config *config, struct boot_plan *plan);
