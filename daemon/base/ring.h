/* A bounded history of timed pieces of text. It grows on demand, then drops its oldest. */
#pragma once

#include "base/clock.h"
#include "base/macros.h"

#define RING_MAX_PIECE (4 * KiB)

struct ring {
	char *data;
	uint32_t size, capacity;
};

struct ring_piece {
	nsec_t time;
	const char *text;
	size_t length;
};

/* `limit` bounds the ring's memory, and is at least four times RING_MAX_PIECE. */
void ring_add(struct ring *ring, size_t limit, const struct ring_piece *piece);
/* Reads the pieces, oldest first. `*cursor` starts as 0. */
bool ring_next(const struct ring *ring, size_t *cursor, struct ring_piece *piece);
void ring_free(struct ring *ring);
