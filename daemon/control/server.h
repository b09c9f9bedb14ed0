/* The control socket: accepts clients, checks who may ask what, and hands each request on. */
#pragma once

#include "control/client.h"

/* The requests that need what lies above this folder. */
struct control_hooks {
	handler *reload, *reexec;
	/* A client that was told ANSWER_LATER by one of those has gone. */
	void (*forget)(struct client *client);
	/* How the last boot ended, or NULL. */
	const char *(*last_shutdown)(void);
};

extern struct server control_server;
extern const struct control_hooks *control_hooks;

int control_start(struct error *error);
/* A client with nothing read yet, or NULL. Takes `fd`. */
struct client *client_new(int fd);
/* Goes on with what it had been sent or was waiting for before a re-exec. */
void client_resume(struct client *client);
