/* How much of the areas a uid other than root may fill with new names. Root's share stays free. */
#pragma once

#include "base/cause.h"
#include "base/error.h"
#include "props/view.h"

#define MAX_BYTES_PER_UID (4 * MiB)
#define MAX_BYTES_OF_ALL_UIDS (24 * MiB)

struct quota {
	uid_t uid;
	uint32_t bytes;
};

bool has_quota(struct cause cause);
/* -EDQUOT if `uid` may not add `size` bytes to `area`. */
int quota_check(const struct view *view, const struct area *area, uid_t uid, size_t size,
		struct error *error);
void quota_charge(uid_t uid, size_t size);
const struct quota *quota_list(size_t *count);
