/* Where properties come from before any script runs: the kernel, .prop files and init itself. */
#pragma once

#include "base/buffer.h"
#include "base/error.h"
#include "rc/problems.h"

/* `given` holds NAME=VALUE words that stand in for the bootloader, and win over it. */
int decide_release(const struct strings *given);
/* All the sources, in order. */
int load_boot_properties(const struct strings *given, struct problems *problems);
/* The .prop files that a mount has brought since. */
int load_new_prop_files(struct problems *problems);
/* /data/local.prop, on a debuggable system. */
int load_local_properties(struct problems *problems);

/* A bit for each file that has been loaded, to hand over at re-exec. */
uint32_t *loaded_prop_files(void);

/* The parts. */
void load_kernel_properties(const struct strings *given);
void derive_properties(void);
