/* Paths that scripts name, opened so that no service can steer init with a symlink. */
#pragma once

#include "base/files.h"

/* A name in an open folder, for the *at() calls. */
struct place {
	int folder;
	char name[NAME_MAX + 1];
};

#define PLACE_INIT ((struct place){ .folder = -1 })

/*
 * Resolves all but the last component. A symlink on the way is followed if root made it, if
 * only root can write its folder, or if it leads to something of its own owner's.
 */
int place_open(struct place *place, const char *path, struct error *error);
void place_close(struct place *place);

/* Opens a file through place_open(), never following the last component. */
int open_safely(const char *path, int flags, mode_t mode, struct error *error);
/* The same, but a last component that is a symlink which only root can have made is followed. */
int open_through_links(const char *path, int flags, mode_t mode, struct error *error);
/* As the `write` command does: created with mode 0600 and its label, or truncated. */
int open_for_writing(const char *path, struct error *error);

/* Neither follows a symlink. The owner is left alone where only one id exists. */
int change_mode(const struct place *place, mode_t mode);
int change_owner(const struct place *place, uid_t uid, gid_t gid);
