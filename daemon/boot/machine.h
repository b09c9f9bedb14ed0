/* What the second stage does only as the init of a machine. Elsewhere these do nothing. */
#pragma once

#include "base/clock.h"

/* Once the properties are loaded. Publishes how long the stages before `began` took. */
void machine_take_over(nsec_t began);

/* Its part of the boot's steps. */
void machine_prepare(void);
void machine_after_coldboot(void);
