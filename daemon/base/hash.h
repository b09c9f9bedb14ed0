/* uthash, set up so that running out of memory is an error and not an exit. */
#pragma once

#define HASH_NONFATAL_OOM 1
#define HASH_FUNCTION HASH_FNV
#include <uthash.h>

/* After HASH_ADD*: whether the item went in. */
#define HASH_ADDED(item) ((item)->hh.tbl != NULL)

/* Empties a table whose items are single allocations. */
#define HASH_FREE_ALL(table)                              \
	do {                                              \
		__typeof__(table) item_ = (table), next_; \
		HASH_CLEAR(hh, table);                    \
		for (; item_; item_ = next_) {            \
			next_ = item_->hh.next;           \
			free(item_);                      \
		}                                         \
	} while (0)
