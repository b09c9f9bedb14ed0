/* Files that are named on the command line, and lie anywhere on the host. */
#pragma once

#include "rc/config.h"

#define MAX_FOLDER_DEPTH 32

enum file_kind {
	FILE_OTHER,
	FILE_SCRIPT,
	FILE_UEVENTD,
	FILE_FSTAB,
	FILE_CONTEXTS,
	FILE_PROPERTIES,
};

/* By its name. Once `text` is known, it tells ueventd's script from ueventd's rules. */
enum file_kind kind_of_file(const char *path, const char *text);

/* Adds a file; or for a folder, all below it that are of a known kind, sorted. */
int loose_collect(const char *path, struct strings *files, struct error *error);
/* False, after a report, if it cannot be read. */
bool loose_read(const char *path, struct buffer *text, struct problems *problems);
