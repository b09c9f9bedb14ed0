/* The system's properties. The shared-memory areas are the only store; this is their one writer. */
#pragma once

#include "base/cause.h"
#include "base/error.h"
#include "props/view.h"
#include "rc/problems.h"

/* Makes the areas in `folder`, from the root's contexts. With NULL they are private memory. */
int properties_create(const char *folder, struct problems *problems, struct error *error);
/* Takes over the areas that the program before a re-exec wrote. */
int properties_adopt(const char *folder, struct error *error);
/* For ueventd and the subcontext: only reads. */
int properties_attach(const char *folder, struct error *error);

/* The value, or "". That of an `ro.` name holds for ever, any other for the next seven calls. */
const char *property_get(const char *name);
bool property_is_true(const char *name);
int64_t property_number(const char *name, int64_t otherwise);
/* The label and the type that the contexts files give a name. */
const char *property_context(const char *name);
const char *property_type(const char *name);

const struct view *properties_view(void);

/* Only the rules for names (-EILSEQ) and values (-EINVAL), whatever is stored now. */
int property_check_name(const char *name, struct error *error);
int property_check_value(const char *name, const char *value, struct error *error);
/*
 * Whether a value may be stored: -EILSEQ for the name, -EINVAL for the value, -EROFS for a
 * second `ro.`, -ENOSPC or -EDQUOT if there is no room for it.
 */
int property_check(const char *name, const char *value, struct cause cause, struct error *error);
/* Checks, stores and announces. It knows nothing of permission, `ctl.*` or saving. */
int property_set(const char *name, const char *value, struct cause cause, struct error *error);
/* Sets a value that init works out, unless the property exists. */
void property_default(const char *name, const char *value, const char *reason);
/* Sets one of init's own reports, and logs a failure. An `ro.` one keeps its first value. */
void property_publish(const char *name, const char *format, ...) _printf_(2, 3);
/* The same, for a value that changes all the time: it is cut to fit and not announced. */
void property_publish_quietly(const char *name, const char *value);

/* Is told of every set, after the value can be read. */
void properties_observe(void (*observer)(const char *name, const char *value, struct cause cause));
