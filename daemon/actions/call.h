/* One run of one command, and what the command may ask of init. */
#pragma once

#include "base/cause.h"
#include "rc/keywords.h"

struct runner;
struct effects;

struct call {
	int argc;
	char *const *argv; /* Expanded; the keyword comes first, and their number is legal. */
	struct origin origin;
	struct cause cause;
	bool is_vendor;
	struct runner *runner;   /* In PID 1; NULL in a worker. */
	struct effects *effects; /* In a worker; NULL in PID 1. */
};

/*
 * A command returns 0 or a negative errno. One that is marked MAY_BLOCK runs in a worker, where
 * it may wait and read properties, and changes init only through the functions below. Any other
 * runs on the loop, and may return COMMAND_HOLDS from one of the runner's hold_*() functions.
 */
#define COMMAND_HOLDS 1

#define COMMAND(name, ...) int run_##name(const struct call *call, struct error *error);
#include "rc/commands.def"
#undef COMMAND

/* For workers. init does these in order once the command has ended, also if it failed. */
void call_set_property(const struct call *call, const char *name, const char *value);
void call_raise(const struct call *call, const char *event);
/* Loads a script or a folder of them; with NULL, the etc/init folders that were absent. */
void call_import(const struct call *call, const char *path);
/* `request` is a value for sys.powerctl. */
void call_power(const struct call *call, const char *request);
