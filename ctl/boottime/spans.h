/* What PID 1 has timed, as the client sees it. */
#pragma once

#include "ctl/link.h"

struct spans {
	struct replies replies;
	const Control__Span **items; /* By start; of two that start together, the longer first. */
	size_t count;
};

/* Returns an outcome. */
int spans_fetch(struct spans *spans);
void spans_free(struct spans *spans);

static inline nsec_t span_end(const Control__Span *span)
{
	return span->start + span->duration;
}

/* For qsort() on `items`. */
int earliest_first(const void *one, const void *other);
int longest_first(const void *one, const void *other);

/* Draws the boot among them. It reorders and drops items. */
void plot_spans(struct spans *spans, FILE *output);
