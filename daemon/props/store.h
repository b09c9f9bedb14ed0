/* The persistent store on disk. All of this blocks, so PID 1 leaves it to a worker. */
#pragma once

#include "base/error.h"
#include "props/journal.h"

#define STORE_FILE "persistent_properties"
#define JOURNAL_FILE STORE_FILE ".journal"
#define MAX_STORE_BYTES (16 * MiB)
/* Saved values may grow past that, and the journal holds changes besides. */
#define MAX_STORE_FILE (4 * MAX_STORE_BYTES)

struct store {
	const char *path;
	struct records records;
	int folder, journal;
	uint64_t copy_end, end, padding_end; /* Offsets in the journal. */
	bool is_behind;                      /* The main file lacks something. */
	struct buffer notes;                 /* Lines for the log, on what was found and mended. */
};

#define STORE_AT(folder_path) ((struct store){ .path = (folder_path), .folder = -1, .journal = -1 })
void store_close(struct store *store);

/*
 * Fills `records` from whatever is there, and mends the folder. Staged values that are not to be
 * saved go in `once`. It fails only where trying again could find more.
 */
int store_load(struct store *store, struct records *once, struct error *error);
/* Makes changes from journal_add_change() durable with one flush, or none of them. */
int store_commit(struct store *store, const char *changes, size_t size, struct error *error);
/* Rewrites both files from `records`. */
int store_checkpoint(struct store *store, struct error *error);

/* What the two halves of the store share. */
struct store_file {
	struct buffer contents;
	struct stamp stamp;
};

int store_open_folder(struct store *store, struct error *error);
/* -EPERM for a file that others could have written; the stamp is then still set. */
int store_read_file(const struct store *store, const char *name, struct store_file *file);
