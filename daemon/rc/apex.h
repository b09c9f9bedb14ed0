/* The scripts that APEXes bring: which of them count, and whose they are. */
#pragma once

#include <limits.h>

#include "rc/config.h"

#define APEX_FOLDER "/apex"
#define APEX_INFO_LIST APEX_FOLDER "/apex-info-list.xml"
#define BOOTSTRAP_APEX_FOLDER "/bootstrap-apex"

/* Whether a boot of this root activates APEXes. Recovery has the folder, and never fills it. */
bool root_awaits_apexes(void);
/* The names of the active APEXes, sorted. A root without /apex has none. */
int list_apexes(struct strings *names);
/* Whether `name` could be that of an active APEX. */
bool is_apex_name(const char *name);
/* The name of the APEX that a script is part of, if any. */
bool apex_of(const char *file, char name[NAME_MAX + 1]);
/* Whether a script is part of that APEX or, with NULL, of any. */
bool is_from_apex(const char *file, const char *name);

/* Picks for each X the X.rc or X.Nrc with the highest N that `sdk` allows. */
int select_versions(const struct strings *paths, int64_t sdk, struct strings *chosen);
/* Whether the text of apex-info-list.xml puts that APEX on the vendor's side. */
bool is_vendor_apex(const char *info_list, const char *name);

/* These replace what the same APEXes defined before, and report in `config->problems`. */
void load_apexes(struct config *config, const struct strings *names);
/* Those that `perform_apex_config` reads, with or without --bootstrap. */
void load_active_apexes(struct config *config, bool is_bootstrap);
void forget_apex(struct config *config, const char *name);
/* Whether the APEX was active before /data was, and so is never replaced. */
bool is_bootstrap_apex(const char *name);
