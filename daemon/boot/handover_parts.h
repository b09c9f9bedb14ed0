/* What the files that write the state share, and those that read it. */
#pragma once

#include "base/ring.h"
#include "boot/handover.h"
#include "rc/action.h"
#include "rc/spec.h"

/* Messages that follow each other merge, so the state is written one item at a time. */
#define PUT_ITEM(handover, field, item)                      \
	do {                                                 \
		Handover__State one = HANDOVER__STATE__INIT; \
		__typeof__(item) only = (item);              \
		one.n_##field = 1;                           \
		one.field = &only;                           \
		handover_put(handover, &one);                \
	} while (0)
void handover_put(struct handover *handover, const Handover__State *part);
/* Returns `fd`, having noted it unless it is negative; then -1. */
int handover_keep(struct handover *handover, int fd);

/* A message that points into what it was made from. */
struct packed_section {
	Handover__Section message;
	Handover__Statement *statements;
};

Handover__Section *pack_spec(struct handover *handover, const struct spec *spec,
			     struct packed_section *packed);
Handover__Section *pack_action(struct handover *handover, const struct action *action,
			       struct packed_section *packed);
void packed_section_free(struct packed_section *packed);
Handover__Cause *pack_cause(struct cause cause, Handover__Cause *message);
#define PACK_CAUSE(cause) pack_cause(cause, &(Handover__Cause){})
Handover__Piece *pack_piece(const struct ring_piece *piece, Handover__Piece *message);

/* These return NULL for a message that makes no sense, or for want of memory. */
struct spec *unpack_spec(const Handover__Section *section);
struct action *unpack_action(const Handover__Section *section);
struct cause unpack_cause(const Handover__Cause *message);
struct ring_piece unpack_piece(const Handover__Piece *message);
/* Makes a descriptor close-on-exec again, and returns it. */
int unpack_fd(int fd);

void save_services(struct handover *handover);
int restore_services(const Handover__State *state);
int restore_service_descriptors(const Handover__State *state);

void save_engine(struct handover *handover);
int restore_config(const Handover__State *state);
int restore_queue(const Handover__State *state);
int restore_hold(const Handover__State *state);

void save_apex(struct handover *handover);
void restore_apex(const Handover__State *state);

void save_clients(struct handover *handover);
int restore_clients(const Handover__State *state);

void handover_put_data(struct handover *handover, const char *name, const void *data, size_t size);
void handover_put_strings(struct handover *handover, const char *name, const struct strings *list);
int handover_strings(const Handover__State *state, const char *name, struct strings *list);
