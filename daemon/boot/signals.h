/* PID 1's signals, which all arrive through one descriptor. */
#pragma once

#include <stdbool.h>

int signals_start(void);
/* Reaps what has ended. True if there is more to do at once. */
bool signals_turn(void);
