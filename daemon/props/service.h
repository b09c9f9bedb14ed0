/* The property_service sockets. */
#pragma once

#include "base/buffer.h"
#include "base/server.h"
#include "props/request.h"
#include "props/wire.h"

#define PROPERTY_SERVER_COUNT 2

struct property_client {
	struct connection connection;
	struct watch watch;
	struct timer deadline;
	struct completion completion;
	struct buffer input;
	bool expects_reply;
};

extern struct server property_servers[PROPERTY_SERVER_COUNT];

int property_service_start(struct error *error);
/* Goes on with a client that had sent `input` before a re-exec. */
void property_service_adopt(struct server *server, int fd, const void *input, size_t size);

struct wire_request {
	uint32_t command;
	const char *name, *value; /* Not terminated. */
	size_t name_length, value_length;
};

/* 0 once `data` holds a whole request, -EAGAIN until then, or the wire_result that refuses it. */
int parse_wire_request(const char *data, size_t size, struct wire_request *request);
