/* What mounting asks of vold, through its client vdc. */
#pragma once

#include "storage/volume.h"

/* Prepares the volume for a checkpoint, if its line allows one and vold wants one. */
int checkpoint_prepare(struct volume *volume, struct error *error);
/* Removes the layer that a block checkpoint added, if there is one. */
void checkpoint_release(void);

/* Metadata encryption. vold does the mounting in both. */
int vold_encrypt(const struct volume *volume, bool formats, struct error *error);
int vold_mount(const struct volume *volume, struct error *error);
