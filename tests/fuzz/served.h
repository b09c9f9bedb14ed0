/* An init with no effects, for the targets that talk to its real sockets' code. */
#pragma once

#include <sys/socket.h>

#include "actions/engine.h"
#include "boot/reload.h"
#include "boot/wiring.h"
#include "control/server.h"
#include "props/properties.h"
#include "props/service.h"
#include "rc/parser.h"
#include "services/supervisor.h"
#include "tests/fuzz/fuzz.h"

static inline int pretend_launch(struct service *service, struct error *error)
{
	(void)service, (void)error;
	return 0;
}

static inline void pretend_signal(struct service *service, int signal)
{
	(void)service, (void)signal;
}

static inline void pretend(struct service *service)
{
	(void)service;
}

static const struct executor pretend_executor = { pretend_launch, pretend_signal, pretend,
						  pretend };

static inline int pretend_power(const char *request, struct cause cause, struct error *error)
{
	(void)request, (void)cause, (void)error;
	return 0;
}

static inline int pretend_handler(struct client *client, const Control__Request *request,
				  struct error *error)
{
	(void)client, (void)request, (void)error;
	return OUTCOME_DONE;
}

static inline void start_pretending(void)
{
	static const char script[] =
		"on boot && property:a=1\n start s\n trigger b\n bad\n"
		"service s /s\n interface aidl i\nservice t /t\n user nobody_\n";
	static const struct request_hooks requests = { supervisor_control, pretend_power };
	static struct control_hooks control;
	isolate();
	REQUIRE(loop_init() == 0 && properties_create(NULL, &(struct problems){}, NULL) == 0);
	struct config *config = new_config();
	parse_script(config, &(struct script){ "/init.rc" }, script, sizeof(script) - 1);

	wire_up(config);
	supervisor.executor = &pretend_executor;
	requests_init(&requests);
	control = *control_hooks;
	control.reload = control.reexec = pretend_handler;
	control_hooks = &control;
	REQUIRE(supervisor_sync(config) == 0);
	TAILQ_INIT(&control_server.connections);
	TAILQ_INIT(&property_servers[0].connections);
}

/* Sends the input as a client would, hangs up, and runs the loop until init has let go. */
static inline void converse(struct server *server, const void *head, size_t head_size,
			    const uint8_t *data, size_t size)
{
	int ends[2];
	if (!engine.config)
		start_pretending();
	REQUIRE(socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0, ends) == 0);
	send(ends[0], head, head_size, MSG_NOSIGNAL);
	send(ends[0], data, size, MSG_NOSIGNAL);
	shutdown(ends[0], SHUT_WR);
	server->accepted(server, ends[1]);
	while (server->count > 0)
		loop_turn(true);
	close(ends[0]);
	queue_clear(&engine.queue);
}
