/* One request to PID 1 on the control socket, and its replies. */
#pragma once

#include "base/clock.h"
#include "ctl/command.h"
#include "proto/control.pb-c.h"

/* REQUEST(START, .name = "logd") */
#define REQUEST(KIND, ...)                                                            \
	(&(Control__Request){ PROTOBUF_C_MESSAGE_INIT(&control__request__descriptor), \
			      CONTROL__REQUEST__KIND__##KIND, __VA_ARGS__ })

typedef void reply_handler(const Control__Reply *reply, void *context);

/*
 * Passes each reply, the last one too, to `handle` (or NULL). Returns the outcome, having said on
 * stderr what went wrong, unless that was `deadline` (or 0) passing.
 */
int ask_init(const Control__Request *request, nsec_t deadline, reply_handler *handle,
	     void *context);

/* For one whose only reply is the last. It says nothing if init does not answer. */
int ask_init_quietly(const Control__Request *request, nsec_t deadline);

/* All the replies of one request, for output that needs to see the whole first. */
struct replies {
	Control__Reply **items;
	size_t count;
};

int ask_init_for_all(const Control__Request *request, struct replies *replies);
void replies_free(struct replies *replies);
