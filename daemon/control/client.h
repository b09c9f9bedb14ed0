/* One connection to the control socket, and how requests answer on it. */
#pragma once

#include "actions/runner.h"
#include "base/channel.h"
#include "base/server.h"
#include "control/outcome.h"
#include "proto/control.pb-c.h"

#define MAX_REQUEST (256 * KiB)
#define MAX_ROOT_REQUEST (17 * MiB) /* Room for a whole store. */

struct client {
	struct connection connection;
	struct channel channel;
	struct timer timer;
	Control__Request *request; /* NULL until it has come. */
	bool is_done;

	/* What its request waits for. */
	LIST_ENTRY(client) subscription;
	bool is_subscribed;
	uint32_t run;  /* Which start of a service. */
	uint32_t lost; /* Changes that it was too slow for. */
	struct completion completion;
	struct errand *errand;
};

/* A handler returns an outcome, a negative errno with `error`, or this to answer later. */
#define ANSWER_LATER 1000
typedef int handler(struct client *client, const Control__Request *request, struct error *error);

/* Sends one item, such as REPLY(client, SERVICE, service, &message). */
#define REPLY(client, KIND, field, value)                                                    \
	client_send(client,                                                                  \
		    &(Control__Reply){ PROTOBUF_C_MESSAGE_INIT(&control__reply__descriptor), \
				       CONTROL__REPLY__ITEM_##KIND,                          \
				       { .field = (value) } })
void client_send(struct client *client, const Control__Reply *reply);
/* Whether a stream may send one more item; if not, the client is told later what it lost. */
bool client_keeps_up(struct client *client);
/* Gets what was sent on its way. A client that is gone is freed on a later turn. */
void client_flush(struct client *client);

/* Sends the last reply. `result` is as a handler's. */
void client_finish(struct client *client, int result, const struct error *error);
void client_finish_with(struct client *client, const Control__Done *done);

struct requester client_as_requester(const struct client *client);

/* "FILE:LINE". It lives to the end of the block. */
#define ORIGIN_TEXT(origin) ((char *)CAUSE_TEXT(by_line(origin)))
