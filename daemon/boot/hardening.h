/* The kernel settings that a machine's init tightens. A kernel that lacks one goes without. */
#pragma once

/* Before `early-init`. */
void hide_kernel_pointers(void);
void probe_perf_hooks(void);

/* After coldboot. */
void randomize_address_space(void);
/* Mixes the hardware's random numbers into the kernel's pool, in a worker that nobody waits for. */
void seed_random_pool(void);
