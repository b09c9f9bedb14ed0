/* The commands that work through an fstab. */
#include <inttypes.h>
#include <sys/swap.h>

#include "actions/call.h"
#include "actions/encryption.h"
#include "base/bootconfig.h"
#include "base/text.h"
#include "props/properties.h"
#include "rc/release.h"
#include "storage/fstab_load.h"
#include "storage/mount_all.h"
#include "storage/source.h"
#include "storage/swap.h"
#include "storage/unmount.h"
#include "storage/verified.h"
#include "storage/vold.h"

#define DEFAULT_REMOUNT_MILLISECONDS 10000

/* A script may well run mount_all twice; the first value stands. */
static void set_once(const struct call *call, const char *name, const char *value)
{
	if (!*property_get(name) && property_check(name, value, call->cause, NULL) != -EILSEQ)
		call_set_property(call, name, value);
}

static void publish_time(const struct call *call, const char *step, const char *subject,
			 nsec_t time)
{
	char name[128], value[24];
	FORMAT(value, "%" PRId64, time / MILLISECOND);
	if (FORMAT(name, "ro.boottime.init.%s.%s", step, subject) >= 0)
		set_once(call, name, value);
}

static void publish_volume(const struct volume *volume, const void *call)
{
	const struct fstab_entry *entry = volume->entry;
	publish_time(call, "mount", basename(entry->mount_point), volume->mount_time);
	if (volume->fsck_time > 0)
		publish_time(call, "fsck", basename(entry->mount_point), volume->fsck_time);
	if (streq(entry->mount_point, "/data"))
		set_once(call, "ro.fstype.data", entry->type);
}

static void announce(const struct call *call, const struct mount_job *job, bool has_failed)
{
	static const struct {
		char state[12], type[8], event[16];
		char request[28]; /* What old scripts wait for in place of the event. */
	} outcomes[] = {
		[OUTCOME_UNSUPPORTED] = { "unsupported", "", "nonencrypted" },
		[OUTCOME_UNENCRYPTED] = { "unencrypted", "", "nonencrypted" },
		[OUTCOME_FILE] = { "encrypted", "file", "nonencrypted" },
		[OUTCOME_MUST_ENCRYPT] = { "", "", "encrypt", "trigger_encryption" },
		[OUTCOME_MUST_DECRYPT] = { "encrypted", "block", "defaultcrypto",
					   "trigger_default_encryption" },
		[OUTCOME_MUST_WIPE] = {},
	};
	__auto_type outcome = &outcomes[job->outcome];
	if (outcome->type[0] && (job->outcome == OUTCOME_FILE || job->pass != PASS_EARLY))
		set_once(call, "ro.crypto.type", outcome->type);
	if (job->pass == PASS_EARLY)
		return;

	if (job->outcome == OUTCOME_MUST_WIPE)
		reboot_to_recovery(call, "--wipe_data", "fs_mgr_mount_all");
	if (has_failed)
		return;
	if (outcome->state[0])
		set_once(call, "ro.crypto.state", outcome->state);
	if (outcome->request[0] && has_quirk(QUIRK_DECRYPT_BY_PROPERTY))
		call_set_property(call, "vold.decrypt",
				  has_quirk(QUIRK_DECRYPT_BY_FLAG) ? "1" : outcome->request);
	else if (outcome->event[0])
		call_raise(call, outcome->event);
}

static int mount_pass(const struct call *call, const struct fstab *fstab, enum mount_pass pass,
		      struct error *error)
{
	struct mount_job job = { .pass = pass, .mounted = publish_volume, .context = call };
	int result = mount_all(fstab, &job, error);
	announce(call, &job, result < 0);
	return result;
}

int run_mount_all(const struct call *call, struct error *error)
{
	static const char passes[][8] = {
		[PASS_DEFAULT] = "default", [PASS_EARLY] = "early", [PASS_LATE] = "late"
	};
	nsec_t start = now();
	struct mount_all_arguments arguments;
	_cleanup_(fstab_free) struct fstab fstab = {};
	int result = parse_mount_all(call->argv, &arguments, error)
			     ?: fstab_load(&fstab, arguments.fstab, true, error);
	if (result < 0)
		return result;

	/* init does this after the mounts. It is asked first so that the scripts see their events.
	 */
	for (size_t i = 0; arguments.imports && i < arguments.script_count; i++)
		call_import(call, arguments.scripts[i]);
	if (arguments.imports && arguments.script_count == 0)
		call_import(call, NULL);

	result = mount_pass(call, &fstab, arguments.pass, error);
	publish_time(call, "mount_all", passes[arguments.pass], now() - start);
	return result;
}

static int load_named(const struct call *call, struct fstab *fstab, struct error *error)
{
	const char *path;
	return parse_fstab_argument(call->argv, &path, error)
		       ?: fstab_load(fstab, path, true, error);
}

int run_umount_all(const struct call *call, struct error *error)
{
	_cleanup_(fstab_free) struct fstab fstab = {};
	return load_named(call, &fstab, error) ?: unmount_all(&fstab, error);
}

int run_swapon_all(const struct call *call, struct error *error)
{
	_cleanup_(fstab_free) struct fstab fstab = {};
	return load_named(call, &fstab, error) ?: swap_on_all(&fstab, error);
}

int run_swapoff(const struct call *call, struct error *error)
{
	char path[PATH_MAX];
	int result = source_find(call->argv[1], 0, path, error);
	if (result == 0 && swapoff(path) < 0)
		return fail_errno(error, "cannot stop swapping to %s", path);
	return result;
}

int run_remount_userdata(const struct call *call, struct error *error)
{
	_cleanup_(fstab_free) struct fstab fstab = {};
	int result = fstab_load(&fstab, NULL, false, error);
	if (result == 0 && !fstab_find(&fstab, "/data"))
		result = refuse(error, -ENOENT, "the default fstab has no /data");

	int64_t milliseconds =
		property_number("init.userspace_reboot.userdata_remount.timeoutmillis",
				DEFAULT_REMOUNT_MILLISECONDS);
	result = result
			 ?: unmount_userdata(now() + MIN(MAX(milliseconds, 0), INT32_MAX) *
							     MILLISECOND,
					     error);
	if (result == 0) {
		checkpoint_release();
		result = mount_pass(call, &fstab, PASS_USERDATA, error);
	}
	if (result == 0 && !is_mount_point("/data"))
		result = refuse(error, -ENODEV, "/data was not mounted again");
	if (result < 0)
		call_power(call, "reboot,mount_userdata_failed");
	return result;
}

static void publish_verity(const struct call *call, const struct fstab_entry *entry,
			   const struct verity_state *state)
{
	char mode[4];
	FORMAT(mode, "%d", state->mode == VERITY_PANIC ? VERITY_EIO : state->mode);
	const char *const facts[][2] = {
		{ "", mode },
		{ ".hash_alg", state->algorithm },
		{ ".root_digest", state->root_digest },
		{ ".check_at_most_once", state->checks_at_most_once ? "1" : "0" },
	};
	const char *partition =
		streq(entry->mount_point, "/") ? "system" : basename(entry->mount_point);
	FOR_EACH(fact, facts) {
		char name[NAME_MAX + 64];
		FORMAT(name, "partition.%s.verified%s", partition, (*fact)[0]);
		call_set_property(call, name, (*fact)[1]);
	}
}

int run_verity_update_state(const struct call *call, struct error *error)
{
	_cleanup_(fstab_free) struct fstab fstab = {};
	int failure = fstab_load(&fstab, NULL, false, error);
	if (failure < 0)
		return failure;

	char mode[32];
	FOR_EACH_MOUNT(entry, &fstab) {
		if (!fstab_wants_verity(entry) || fstab_find(&fstab, entry->mount_point) != entry)
			continue;
		if (fstab_wants_avb(entry) && !boot_config("veritymode", mode, sizeof(mode)))
			return refuse(error, -ENODATA,
				      "the bootloader gave no androidboot.veritymode");
		struct error cause;
		struct verity_state state;
		int result = verity_describe(entry, &state, &cause);
		if (result == 0)
			publish_verity(call, entry, &state);
		else if (result != -ENXIO)
			keep_first_failure(entry, result, &cause, &failure, error);
	}
	return failure;
}

int run_verity_load_state(const struct call *call, struct error *error)
{
	_cleanup_(fstab_free) struct fstab fstab = {};
	int result = fstab_load(&fstab, NULL, false, error);
	FOR_EACH_MOUNT(entry, &fstab) {
		if (result < 0 || result == VERITY_LOGGING)
			break;
		if (fstab_wants_verity(entry))
			result = verity_wanted_mode(entry, error);
	}
	if (result == VERITY_LOGGING)
		call_raise(call, "verity-logging");
	return MIN(result, 0);
}
