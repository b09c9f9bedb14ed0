/* The top-level vbmeta and its chains, checked against what the bootloader saw. */
#pragma once

#include "storage/fstab.h"
#include "storage/vbmeta.h"

#define MAX_CHAINS 31 /* Each has a rollback location of its own. */

struct avb {
	struct vbmeta blobs[1 + MAX_CHAINS];
	size_t count;
};

bool is_unlocked(void);
/* What breaks the chain of trust is only logged on an unlocked device, and becomes 0. */
int forgive_if_unlocked(int result, const struct error *error);

/* `fstab` says where a chained partition is if it is a logical one. */
int avb_load(struct avb *avb, const struct fstab *fstab, struct error *error);
void avb_free(struct avb *avb);

bool avb_is_disabled(const struct avb *avb);
/* The first such descriptor in any of the blobs. */
bool avb_find(const struct avb *avb, enum descriptor_kind kind, const char *name,
	      struct descriptor *descriptor);
