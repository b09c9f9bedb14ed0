/*
 * The configuration of the system being booted. PID 1 reads it from `/`. The offline tools
 * install a resolver, and the same code then reads a device's folder and never the host.
 */
#pragma once

#include "base/files.h"

/* Turns a device's path into the host's, resolving the last component only if `follow`. */
typedef int root_resolver(const char *path, bool follow, char resolved[PATH_MAX]);
/* With a resolver, unsafe modes are not refused: a checkout's modes are not the device's. */
void root_set_resolver(root_resolver *resolver);
/* Whether the root is a folder, so that the running kernel is not its kernel. */
bool root_is_offline(void);
/* Is told of each file that root_read_trusted() has opened. */
void root_observe_trusted(void (*observer)(const char *path));

int root_open(const char *path, int flags);
int root_stat(const char *path, struct stat *status);
int root_lstat(const char *path, struct stat *status);
bool root_has(const char *path);
/* The full paths of a folder's entries of one DT_ type, sorted bytewise. */
int root_list(const char *folder, unsigned type, struct strings *paths);

/* A regular file of at most MAX_CONFIG_FILE. */
int root_read(const char *path, struct buffer *contents, struct error *error);
/* The same, but a symlink, or a file that group or others may write, is -EPERM. */
int root_read_trusted(const char *path, struct buffer *contents, struct error *error);
/* Why init does not trust a file with this mode, or NULL. */
const char *distrust_reason(mode_t mode);

/* Why this cannot be read as lines of text (UTF-16, lone CRs), or NULL. */
const char *encoding_problem(const char *text, size_t size);

/* Cuts text into trimmed lines in place, passing over a BOM, blank lines and `#` lines. */
struct lines {
	char *rest;
	unsigned number;
};

char *next_line(struct lines *lines);
/* Cuts off the next word that white space delimits, or returns NULL. */
char *next_word(char **rest);
