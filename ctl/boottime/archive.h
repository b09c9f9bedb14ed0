/* Flat tar files, compressed with gzip. Reading streams, and writes nothing to disk. */
#pragma once

#include <zlib.h>

#include "base/buffer.h"
#include "base/error.h"

#define MAX_ARCHIVE (1024 * MiB) /* Unpacked. */

DEFINE_CLEANUP(gzFile, gzclose)

struct archive {
	gzFile file;
	char name[101];   /* Of the present member, without its folders. */
	uint64_t left;    /* Its unread bytes. */
	unsigned padding; /* What follows them. */
	uint64_t total;
};

/* Moves to the next regular file. Returns 1, 0 at the end, or a negative errno. */
int archive_next(struct archive *archive, struct error *error);
/* The member's next line, less its end and cut to fit. Returns as archive_next() does. */
int archive_read_line(struct archive *archive, char *line, size_t size, struct error *error);

/* Adds as much of the file as it holds now. */
int archive_add(gzFile file, const char *name, int fd, struct error *error);
/* Closes `file`, also when it fails. */
int archive_finish(gzFile file, struct error *error);
