/*
 * vold's part in file encryption, and a look at the result.
 *
 *	keytool add FOLDER VERSION LETTER	installs a key of that letter, and prints its
 *reference keytool show FOLDER			prints `vVERSION CONTENTS NAMES FLAGS REFERENCE` or
 *`none`
 */
#include <err.h>
#include <fcntl.h>
#include <linux/fscrypt.h>
#include <sys/ioctl.h>

#include "base/text.h"

static void add(int folder, bool is_v1, char letter)
{
	_cleanup_free_ struct fscrypt_add_key_arg *key =
		calloc(1, sizeof(*key) + FSCRYPT_MAX_KEY_SIZE);
	if (!key)
		err(1, "calloc");
	key->key_spec.type =
		is_v1 ? FSCRYPT_KEY_SPEC_TYPE_DESCRIPTOR : FSCRYPT_KEY_SPEC_TYPE_IDENTIFIER;
	if (is_v1)
		memset(key->key_spec.u.descriptor, letter, FSCRYPT_KEY_DESCRIPTOR_SIZE);
	key->raw_size = FSCRYPT_MAX_KEY_SIZE;
	memset(key->raw, letter, key->raw_size);
	if (ioctl(folder, FS_IOC_ADD_ENCRYPTION_KEY, key) < 0)
		err(1, "cannot add the key");
	fwrite(&key->key_spec.u, is_v1 ? FSCRYPT_KEY_DESCRIPTOR_SIZE : FSCRYPT_KEY_IDENTIFIER_SIZE,
	       1, stdout);
}

static void show(int folder)
{
	struct fscrypt_get_policy_ex_arg reply = { .policy_size = sizeof(reply.policy) };
	if (ioctl(folder, FS_IOC_GET_ENCRYPTION_POLICY_EX, &reply) < 0) {
		if (errno != ENODATA)
			err(1, "cannot get the policy");
		puts("none");
		return;
	}
	const struct fscrypt_policy_v1 *common = &reply.policy.v1;
	bool is_v1 = common->version == FSCRYPT_POLICY_V1;
	const uint8_t *reference =
		is_v1 ? common->master_key_descriptor : reply.policy.v2.master_key_identifier;
	printf("v%d %d %d %d ", is_v1 ? 1 : 2, common->contents_encryption_mode,
	       common->filenames_encryption_mode, common->flags);
	for (int i = 0; i < (is_v1 ? FSCRYPT_KEY_DESCRIPTOR_SIZE : FSCRYPT_KEY_IDENTIFIER_SIZE);
	     i++)
		printf("%02x", reference[i]);
	putchar('\n');
}

int main(int argc, char **argv)
{
	if (argc != 3 && argc != 5)
		errx(2, "usage: keytool add FOLDER VERSION LETTER | show FOLDER");
	int folder = open(argv[2], O_RDONLY | O_CLOEXEC);
	if (folder < 0)
		err(1, "%s", argv[2]);
	if (argc == 5)
		add(folder, streq(argv[3], "1"), argv[4][0]);
	else
		show(folder);
	return 0;
}
