/* Puts a view of the host's files into the sandbox, such that writes stay in memory. */
#pragma once

#include "base/error.h"

struct mirror {
	uid_t uid; /* The owner of all that is made, or -1 for the caller. */
	gid_t gid;
	const char *layers; /* A folder for overlays, or NULL to copy instead. */
	unsigned layer_count, depth;
	uint64_t bytes_copied;
};

/*
 * What the open folder `from` holds appears in the folder `to`. Sockets, devices and the
 * space-separated names of `skipped` are left out.
 */
int mirror_contents(struct mirror *mirror, int from, const char *to, const char *skipped,
		    struct error *error);

/* These make one thing, owned by the sandbox's root. A folder may be there already. */
int mirror_make_folder(const struct mirror *mirror, const char *path, mode_t mode);
int mirror_make_link(const struct mirror *mirror, const char *target, const char *path);
/* With a `source` of -1 the file is empty. */
int mirror_make_file(const struct mirror *mirror, int source, const char *path, mode_t mode);

/* A path for an open descriptor, for mount(2). It lives to the end of the block. */
#define FD_PATH(fd) fd_path(fd, (char[32]){})
const char *fd_path(int fd, char path[32]);
