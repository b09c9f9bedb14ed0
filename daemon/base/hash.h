/* uthash, set up so that running out of memory is an error and not an exit. */
#pragma once

#define HASH_NONFATAL_OOM 1
#define HASH_FUNCTION HASH_FNV
#include <uthash.h>

/* After HASH_ADD*: whether the item went in. */
#define HASH_ADDED(item) ((item)->hh.tbl != NULL)
