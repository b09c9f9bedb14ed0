/* Encryption policies on folders. vold holds the keys; init only knows their references. */
#pragma once

#include "rc/arguments.h"

/* Whether /data uses file encryption. */
bool fscrypt_is_in_use(void);
/* Does what the `encryption=` and `key=` of a mkdir ask, for the folder that it has made. */
int fscrypt_protect(const struct mkdir_arguments *folder, struct error *error);
