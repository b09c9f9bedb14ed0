/* The commands `bootchart` and `bootchart_init`. PID 1 keeps only a socket to the sampler. */
#pragma once

#include "boot/handover.h"

/* /data may be there now. Up to Android 5 no command was needed, only a request. */
void bootchart_offer(void);
/* Has the sampler take its last sample, and does not wait. */
void bootchart_stop(void);

void save_bootchart(struct handover *handover);
int restore_bootchart(const Handover__State *state);
