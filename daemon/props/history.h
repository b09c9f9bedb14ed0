/* Who set each property, and what that replaced. init's own reports are left out, to stay small. */
#pragma once

#include "base/cause.h"
#include "base/clock.h"
#include "base/hash.h"
#include "props/layout.h"

struct history {
	const struct prop_info *property;
	struct cause cause, previous_cause;
	char *previous; /* The last value that differed, or NULL. */
	nsec_t time;
	UT_hash_handle hh;
};

/* Call before the value changes. For want of memory the set goes unrecorded. */
void history_record(const struct prop_info *property, bool replaces, struct cause cause);
/* The record, made if need be; NULL for want of memory. */
struct history *history_of(const struct prop_info *property);
const struct history *history_find(const struct prop_info *property);
/* All records follow it through `hh.next`. */
const struct history *history_first(void);
