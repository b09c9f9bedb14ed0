#include "storage/fscrypt.h"

#include <linux/fscrypt.h>
#include <sys/ioctl.h>
#include <sys/vfs.h>

#include "base/label.h"
#include "base/log.h"
#include "base/paths.h"
#include "base/text.h"
#include "props/properties.h"
#include "storage/fscrypt_options.h"
#include "storage/helpers.h"

#define VOLD_FOLDER "/data/unencrypted/"
#define TRIAL_NAME ".rcinit-policy"
#define FOLDER_FLAGS (O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC)

struct policy {
	struct fscrypt_options options;
	uint8_t reference[FSCRYPT_KEY_IDENTIFIER_SIZE];
};

bool fscrypt_is_in_use(void)
{
	return streq(property_get("ro.crypto.type"), "file");
}

static int read_policy(const char *key, struct policy *policy, struct error *error)
{
	char mode[256], path[64];
	int result = read_value(VOLD_FOLDER "mode", mode, sizeof(mode));
	if (result < 0)
		return fail(error, result, "cannot read " VOLD_FOLDER "mode");
	result = fscrypt_parse_options(mode, first_api_level(), &policy->options, error);
	if (result < 0)
		return wrap(error, result, VOLD_FOLDER "mode");

	FORMAT(path, VOLD_FOLDER "%s", key);
	_cleanup_(buffer_free) struct buffer reference = {};
	result = read_file(path, KiB, &reference);
	if (result < 0)
		return fail(error, result, "cannot read %s", path);
	size_t size = policy->options.version == 1 ? FSCRYPT_KEY_DESCRIPTOR_SIZE
						   : FSCRYPT_KEY_IDENTIFIER_SIZE;
	if (reference.size != size)
		return refuse(error, -EINVAL, "%s has %zu bytes, and a v%d policy needs %zu", path,
			      reference.size, policy->options.version, size);
	memcpy(policy->reference, reference.data, size);
	return 0;
}

static int set_policy(int folder, const struct policy *policy)
{
	/* Both versions in one: older headers lack the data unit size. */
	const struct fscrypt_options *options = &policy->options;
	uint8_t request[sizeof(struct fscrypt_policy_v2)] = {
		options->version == 1 ? FSCRYPT_POLICY_V1 : FSCRYPT_POLICY_V2,
		options->contents_mode,
		options->names_mode,
		options->flags,
	};
	if (options->version == 1) {
		memcpy(request + offsetof(struct fscrypt_policy_v1, master_key_descriptor),
		       policy->reference, FSCRYPT_KEY_DESCRIPTOR_SIZE);
	} else {
		struct statfs filesystem;
		if (options->wants_4k_units && fstatfs(folder, &filesystem) == 0 &&
		    filesystem.f_bsize != 4096)
			request[offsetof(struct fscrypt_policy_v2, flags) + 1] = 12;
		memcpy(request + offsetof(struct fscrypt_policy_v2, master_key_identifier),
		       policy->reference, FSCRYPT_KEY_IDENTIFIER_SIZE);
	}
	return or_errno(ioctl(folder, FS_IOC_SET_ENCRYPTION_POLICY, request));
}

static int copy_ownership(int from, int to)
{
	struct stat status;
	if (fstat(from, &status) < 0 || fchown(to, status.st_uid, status.st_gid) < 0)
		return -errno;
	return or_errno(fchmod(to, status.st_mode & ALLPERMS));
}

/*
 * The kernel says "not empty" before it looks at the policy, and a folder keeps its first policy
 * for ever. So the policy goes on a new folder, and only if that works is the old one given up.
 */
static int replace_folder(const char *path, const struct place *place, int old,
			  const struct policy *policy)
{
	best_effort(unlinkat(place->folder, TRIAL_NAME, AT_REMOVEDIR));
	label_next_file(path, S_IFDIR);
	int result = or_errno(mkdirat(place->folder, TRIAL_NAME, 0700));
	label_reset();
	if (result < 0)
		return result;

	_cleanup_close_ int fresh = or_errno(openat(place->folder, TRIAL_NAME, FOLDER_FLAGS));
	result = fresh < 0 ? fresh : set_policy(fresh, policy) ?: copy_ownership(old, fresh);
	if (result == 0) {
		log_notice("deleting the contents of %s, to give it its encryption policy", path);
		result = remove_contents(old)
				 ?: or_errno(renameat(place->folder, TRIAL_NAME, place->folder,
						      place->name));
	}
	if (result < 0)
		best_effort(unlinkat(place->folder, TRIAL_NAME, AT_REMOVEDIR));
	return result;
}

int fscrypt_protect(const struct mkdir_arguments *folder, struct error *error)
{
	struct policy policy = {};
	_cleanup_(place_close) struct place place = PLACE_INIT;
	int result =
		read_policy(folder->key, &policy, error) ?: place_open(&place, folder->path, error);
	if (result < 0)
		return wrap(error, result, "cannot encrypt %s", folder->path);

	_cleanup_close_ int fd = or_errno(openat(place.folder, place.name, FOLDER_FLAGS));
	result = fd < 0 ? fd : set_policy(fd, &policy);
	if ((result == -ENOTEMPTY || result == -EEXIST) &&
	    folder->encryption == ENCRYPTION_DELETE_IF_NECESSARY)
		result = replace_folder(folder->path, &place, fd, &policy);

	if (result == -EEXIST)
		return refuse(error, result, "cannot encrypt %s: it has another policy",
			      folder->path);
	return result < 0 ? fail(error, result, "cannot encrypt %s", folder->path) : 0;
}
