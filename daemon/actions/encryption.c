/* The commands of file encryption. */
#include "actions/encryption.h"

#include "base/label.h"
#include "base/log.h"
#include "base/paths.h"
#include "base/text.h"
#include "storage/fscrypt.h"
#include "storage/helpers.h"
#include "storage/misc.h"

#define ASK_TO_WIPE "--prompt_and_wipe_data"

void reboot_to_recovery(const struct call *call, const char *option, const char *reason)
{
	struct error error;
	char options[PATH_MAX + 128];
	FORMAT(options, "%s\n--reason=%s", option, reason);
	if (misc_request_recovery(options, &error) < 0)
		log_error("cannot tell recovery %s: %s", option, error.text);
	call_power(call, "reboot,recovery");
}

int encrypt_folder(const struct call *call, const struct mkdir_arguments *folder,
		   struct error *error)
{
	if (folder->encryption == ENCRYPTION_NONE || !fscrypt_is_in_use())
		return 0;
	int result = fscrypt_protect(folder, error);
	if (result == 0)
		return 0;
	if (folder->encryption == ENCRYPTION_ATTEMPT) {
		log_info("%s; going on, as it was only an attempt", error->text);
		return 0;
	}

	char reason[PATH_MAX + 32];
	FORMAT(reason, "set_policy_failed:%s", folder->path);
	reboot_to_recovery(call, ASK_TO_WIPE, reason);
	/* Not its own code: a missing file would pass for one that the board lacks, in silence. */
	return -ECANCELED;
}

static int ask_vold(const struct call *call, const char *request, struct error *error)
{
	int result = run_helper("vdc --wait cryptfs", request, error);
	if (result < 0 && fscrypt_is_in_use()) {
		char reason[64];
		FORMAT(reason, "%s_failed", request);
		reboot_to_recovery(call, ASK_TO_WIPE, reason);
	}
	return result;
}

int run_installkey(const struct call *call, struct error *error)
{
	if (!fscrypt_is_in_use())
		return 0;
	char path[PATH_MAX];
	if (FORMAT(path, "%s/unencrypted", call->argv[1]) < 0)
		return fail(error, -ENAMETOOLONG, "cannot use %s", call->argv[1]);

	_cleanup_(place_close) struct place place = PLACE_INIT;
	int result = place_open(&place, path, error);
	if (result < 0)
		return result;
	label_next_file(path, S_IFDIR);
	result = or_errno(mkdirat(place.folder, place.name, 0700));
	label_reset();
	if (result < 0 && result != -EEXIST)
		return fail(error, result, "cannot make %s", path);
	return ask_vold(call, "enablefilecrypto", error);
}

int run_init_user0(const struct call *call, struct error *error)
{
	return ask_vold(call, "init_user0", error);
}

int run_setusercryptopolicies(const struct call *call, struct error *error)
{
	if (!fscrypt_is_in_use())
		return 0;
	return run_helper("vdc --wait cryptfs setusercryptopolicies", call->argv[1], error);
}
