#include "base/ring.h"

struct __attribute__((packed)) header {
	nsec_t time;
	uint16_t length;
};

bool ring_next(const struct ring *ring, size_t *cursor, struct ring_piece *piece)
{
	if (*cursor >= ring->size)
		return false;
	const struct header *header = (const struct header *)(ring->data + *cursor);
	*piece = (struct ring_piece){ header->time, (const char *)(header + 1), header->length };
	*cursor += sizeof(*header) + header->length;
	return true;
}

/* Dropping a quarter at a time keeps the cost of sliding the rest constant for each byte. */
static void drop_oldest(struct ring *ring, size_t needed)
{
	size_t cursor = 0;
	struct ring_piece piece;
	while (cursor < MAX(needed, ring->capacity / 4) && ring_next(ring, &cursor, &piece))
		continue;
	ring->size -= cursor;
	memmove(ring->data, ring->data + cursor, ring->size);
}

static void grow(struct ring *ring, size_t capacity)
{
	char *data = realloc(ring->data, capacity);
	if (data) {
		ring->data = data;
		ring->capacity = capacity;
	}
}

void ring_add(struct ring *ring, size_t limit, const struct ring_piece *piece)
{
	struct header header = { piece->time, MIN(piece->length, RING_MAX_PIECE) };
	size_t needed = sizeof(header) + header.length;

	if (ring->size + needed > ring->capacity && ring->capacity < limit)
		grow(ring, MIN(limit, 2 * (ring->size + needed)));
	if (needed > ring->capacity)
		return;
	if (ring->size + needed > ring->capacity)
		drop_oldest(ring, needed);

	memcpy(mempcpy(ring->data + ring->size, &header, sizeof(header)), piece->text,
	       header.length);
	ring->size += needed;
}

void ring_free(struct ring *ring)
{
	free(ring->data);
	*ring = (struct ring){};
}
