/* All of PID 1's state, written out as proto/state.proto and read back. */
#pragma once

#include "base/buffer.h"
#include "base/error.h"
#include "proto/state.pb-c.h"

#define HANDOVER_VERSION 1

struct handover {
	struct buffer message;
	int *fds; /* To be kept open across the exec. */
	size_t fd_count;
};

int handover_save(struct handover *handover);
void handover_free(struct handover *handover);

/* Checks the version and decides the release. */
int handover_decode(const void *message, size_t size, Handover__State **state, struct error *error);
/* All that needs no descriptor. The properties must be there by then. */
int handover_restore_model(const Handover__State *state, struct error *error);
int handover_restore_descriptors(const Handover__State *state, struct error *error);

/* For a part of init with a little state of its own. An `fd` of -1 is left out. */
void handover_put_number(struct handover *handover, const char *name, int64_t number);
void handover_put_fd(struct handover *handover, const char *name, int fd);
int64_t handover_number(const Handover__State *state, const char *name, int64_t otherwise);
/* Or -1. */
int handover_fd(const Handover__State *state, const char *name);

/* The flags of a service, by bit. New ones go at the end. */
/* clang-format off */
#define SERVICE_FLAGS(FLAG)                                                                \
	FLAG(is_disabled) FLAG(stays_disabled) FLAG(was_passed_over) FLAG(is_oneshot)      \
	FLAG(has_sigstop) FLAG(has_sigstop_once) FLAG(is_paced) FLAG(is_awaited)           \
	FLAG(holds_queue) FLAG(is_retired) FLAG(is_paused) FLAG(is_ready) FLAG(is_delayed) \
	FLAG(is_post_apex) FLAG(is_post_data) FLAG(was_reset_post_data) FLAG(was_asked_for)
/* clang-format on */

#define CONTROL_SERVER_NUMBER 2
