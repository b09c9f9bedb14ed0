/* probe COMMAND ARG...: what the sandbox tests need done that a shell cannot do. */
#pragma once

#include <err.h>

#include "base/clock.h"
#include "base/macros.h"

typedef int probe_command(char **argv);

probe_command probe_as, probe_without, probe_orphans, probe_lease, probe_starve, probe_keyring;
probe_command probe_model, probe_alone;
probe_command probe_send, probe_tell, probe_hold, probe_vanish, probe_listen, probe_connect;
probe_command probe_library, probe_no_init, probe_fill, probe_repeat, probe_count, probe_tear;

static inline long number(const char *word)
{
	return strtol(word, NULL, 0);
}

#define REQUIRE(condition) ((condition) ? (void)0 : errx(1, "line %d: %s", __LINE__, #condition))
