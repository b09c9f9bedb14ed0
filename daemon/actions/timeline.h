/* How long each stage, action, command and start took. The earliest are kept, up to a limit. */
#pragma once

#include "base/buffer.h"
#include "base/cause.h"
#include "base/clock.h"

#define TIMELINE_LIMIT (1 * MiB)

/* The numbers are handed over at re-exec. */
enum span_kind {
	SPAN_STAGE = 0,
	SPAN_ACTION = 1,
	SPAN_COMMAND = 2,
	SPAN_SERVICE = 3
};

struct span {
	enum span_kind kind;
	const char *name;
	struct origin origin;
	nsec_t start, duration;
	bool has_failed;
};

void timeline_add(const struct span *span);
/* Reads the spans in the order in which they ended. `*cursor` starts as 0. */
bool timeline_next(size_t *cursor, struct span *span);
