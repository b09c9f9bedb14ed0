#include "props/quota.h"

#include <sys/statvfs.h>

#include "base/buffer.h"
#include "base/host.h"

#define MAX_UIDS 4096

static struct {
	struct quota *items;
	size_t count, total;
} quotas;

bool has_quota(struct cause cause)
{
	return cause.kind == CAUSE_CLIENT && !is_privileged(cause.uid);
}

static struct quota *find(uid_t uid)
{
	for (size_t i = 0; i < quotas.count; i++)
		if (quotas.items[i].uid == uid)
			return &quotas.items[i];
	return NULL;
}

static bool filesystem_is_nearly_full(const char *path)
{
	struct statvfs status;
	return path && statvfs(path, &status) == 0 && status.f_bavail < status.f_blocks / 4 &&
	       (uint64_t)status.f_bavail * status.f_frsize < 16 * MiB;
}

int quota_check(const struct view *view, const struct area *area, uid_t uid, size_t size,
		struct error *error)
{
	const struct quota *quota = find(uid);
	if ((quota ? quota->bytes : 0) + size > MAX_BYTES_PER_UID)
		return refuse(error, -EDQUOT, "uid %u has used its %zu MiB of properties", uid,
			      MAX_BYTES_PER_UID / MiB);
	if (quotas.total + size > MAX_BYTES_OF_ALL_UIDS || (!quota && quotas.count == MAX_UIDS) ||
	    area->header->bytes_used + size > area->size / 4 * 3 ||
	    filesystem_is_nearly_full(view->path))
		return refuse(error, -EDQUOT, "the room that is left for properties is root's");
	return 0;
}

void quota_charge(uid_t uid, size_t size)
{
	quotas.total += size;
	struct quota *quota = find(uid) ?: ARRAY_APPEND(quotas.items, quotas.count);
	if (quota)
		*quota = (struct quota){ uid, quota->bytes + size };
}

const struct quota *quota_list(size_t *count)
{
	*count = quotas.count;
	return quotas.items;
}
