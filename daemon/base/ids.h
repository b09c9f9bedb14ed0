/* User and group names, from the root's own files and then Android's built-in ids. No NSS. */
#pragma once

#include "base/error.h"

/* A name, or a number in C notation. */
int resolve_user(const char *word, uid_t *uid, struct error *error);
int resolve_group(const char *word, gid_t *gid, struct error *error);

/* Reads the passwd and group files again at the next look-up: a mount may have brought some. */
void ids_forget(void);
/* Adds the names of a passwd file's text, until ids_forget(). */
int ids_add_passwd(char *text);
/* Lets `oem_N` name any id from 2900 to 9996, as devices launched before Android 10 may. */
void ids_allow_any_oem(void);
/* The same, if ro.product.first_api_level (0 if unset) says that this is such a device. */
void ids_set_first_api_level(int64_t level);
bool ids_are_any_oem(void);
/* For a script without its root: accepts any name that a partition's passwd file could define. */
void ids_assume_partition_names(void);
