/* init proper: sets everything up, or takes it over after a re-exec, and runs the loop. */
#pragma once

#include "base/error.h"

_Noreturn void second_stage_main(int argc, char **argv);

/* For what init cannot run without: waits out a shortage, and dies of any other failure. */
void insist(int (*attempt)(struct error *error));
