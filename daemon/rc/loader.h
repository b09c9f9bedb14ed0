/* Finds scripts and follows their imports. What goes wrong is reported in `config->problems`. */
#pragma once

#include "rc/parser.h"

#define MAX_IMPORT_DEPTH 64
#define MAX_SCRIPTS 10000
#define MAX_SCRIPT_BYTES (64 * MiB)

/* The first that exists of the usual ones, or NULL. */
const char *find_first_script(void);
/* The first script and the etc/init folders, in the release's order. */
void load_boot_scripts(struct config *config);
/* A file or a folder that `from` names while the system runs. */
int load_late(struct config *config, const char *path, struct origin from);
/* The etc/init folders that were not there before. */
void load_absent_folders(struct config *config);
/* One file, and its imports. */
int load_script(struct config *config, const struct script *script, struct origin from);
