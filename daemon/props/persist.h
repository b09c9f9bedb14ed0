/* Persistent properties in PID 1. A value is seen and acknowledged only once it is durable. */
#pragma once

#include "base/error.h"
#include "props/records.h"
#include "props/request.h"

/* Uids other than root may add names while the store is smaller than this. */
#define MAX_UNPRIVILEGED_STORE (2 * MiB)

/* $RCINIT_DIR/property, else /data/property. */
const char *persist_folder(void);

/* These return 0, a negative errno, or REQUEST_PENDING. */

/* Applies the saved values, then sets ro.persistent_properties.ready. */
int persist_load(struct completion *completion, struct error *error);
/* A NULL `value` forgets the saved one, and leaves the property as it is. */
int persist_set(const char *name, const char *value, struct cause cause,
		struct completion *completion, struct error *error);
/* Sets each of them, or none if there is not room for all. */
int persist_set_all(const struct records *records, struct cause cause,
		    struct completion *completion, struct error *error);

/* Call before the loop sleeps: hands what has gathered to the worker. */
void persist_turn(void);
/* The work goes on, but `completion` is not called. */
void persist_cancel(struct completion *completion);

bool persist_is_loaded(void);
/* Whether a set of this name is saved now. */
bool persist_covers(const char *name);
const struct records *persist_records(void);
/* Takes the records that were loaded before a re-exec. */
void persist_adopt(struct records records);

/* Brings the main file up to date without the usual delay. True once nothing is left to do. */
bool persist_settle(void);
/* Saves nothing more until the next load, because the filesystem is going away. */
void persist_unload(void);
