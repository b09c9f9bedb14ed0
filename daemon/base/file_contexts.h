/* The table that gives each path its label, joined from the files of all partitions. */
#pragma once

#include <selinux/label.h>

/* Lines that are wrong are logged and left out. */
void file_contexts_load(void);
/* NULL if the system has none. */
struct selabel_handle *file_contexts(void);
