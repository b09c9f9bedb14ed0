/* Reading and writing whole files. Every descriptor is close-on-exec. */
#pragma once

#include <fcntl.h>
#include <limits.h>
#include <sys/stat.h>

#include "base/buffer.h"
#include "base/error.h"

/* The most that a script, a table or any other configuration file may hold. */
#define MAX_CONFIG_FILE (16 * MiB)

int write_all(int fd, const void *data, size_t size);
/* Exactly `size` bytes at `offset`; a short file is -ENODATA. */
int read_exactly_at(int fd, void *data, size_t size, uint64_t offset);
/* Appends all that is left; more than `limit` bytes is -EFBIG. */
int read_all(int fd, size_t limit, struct buffer *contents);
int read_file(const char *path, size_t limit, struct buffer *contents);
int copy_contents(int source, int target);

/* A small file such as a sysfs attribute, less trailing white space. Returns its length. */
int read_value(const char *path, char *value, size_t size);
/* One write to a file that exists. */
int write_value(const char *path, const char *value);

static inline bool exists(const char *path)
{
	return access(path, F_OK) == 0;
}

/* mkdir -p, with labels. */
int make_folders(const char *path, mode_t mode);
/* The same, for all but the last component. */
int make_parents(const char *path, mode_t mode);
/* Deletes all below the folder `fd`, never following a link or leaving the filesystem. */
int remove_contents(int fd);
bool is_mount_point(const char *path);

/* Skips "." and "..". */
struct dirent *next_entry(DIR *folder);
#define FOR_EACH_ENTRY(entry, folder) for (struct dirent * entry; (entry = next_entry(folder));)
/* A stream of its own on `path`, which is relative to `at` and is not a symlink. */
DIR *open_folder_at(int at, const char *path);
/* The DT_ type of an entry, also where the filesystem does not report it. */
unsigned entry_type(DIR *folder, const struct dirent *entry);
