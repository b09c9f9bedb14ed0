/* `CONTENTS[:NAMES[:FLAG+FLAG...]]`, as in `fileencryption=` and in vold's `mode` file. */
#pragma once

#include "base/error.h"

struct fscrypt_options {
	uint8_t version;                          /* 1 or 2 */
	uint8_t contents_mode, names_mode, flags; /* As the kernel numbers them. */
	bool wants_4k_units;
};

/* `first_api_level` is that of the device's first release, which decides the defaults. */
int fscrypt_parse_options(const char *text, int first_api_level, struct fscrypt_options *options,
			  struct error *error);
bool fscrypt_needs_stable_inodes(const struct fscrypt_options *options);
