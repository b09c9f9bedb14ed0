/* Makes the set of areas for writing, in the layout of the root's release. */
#pragma once

#include "base/error.h"
#include "props/view.h"
#include "rc/problems.h"

/*
 * The files are sparse, so their size costs only address space. All together take at most
 * 288 MiB of it, which a 32-bit client can spare.
 */
#define DEFAULT_AREA_SIZE (32 * MiB)
#define OTHER_AREAS_BUDGET (256 * MiB)
#define SMALLEST_AREA_SIZE (128 * KiB)

/* With no `runtime` folder they are private memory. */
int areas_create(struct view *view, const char *runtime, struct problems *problems,
		 struct error *error);
int areas_reopen(struct view *view, const char *runtime, struct error *error);
