/* Services that start when all of their `keycodes` are held down, on any input devices. */
#pragma once

#include "rc/config.h"

/*
 * Listens for the chords of `config`, in place of any before. With none, nothing is opened. With
 * `from_now`, one that is held already does not count as pressed.
 */
void keychords_follow(const struct config *config, bool from_now,
		      void (*pressed)(const char *service));
