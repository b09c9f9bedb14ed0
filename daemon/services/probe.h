/* Asks whether a program exists, without letting a stuck filesystem stop the loop. */
#pragma once

#include "base/error.h"

/* If the filesystem does not answer in time this succeeds, and the child finds out. */
int probe_program(const char *path, struct error *error);
