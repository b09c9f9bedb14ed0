/* A listening socket whose clients can neither stall each other nor use up init's descriptors. */
#pragma once

#include <sys/socket.h>

#include "base/error.h"
#include "base/log.h"
#include "base/loop.h"

#define MAX_CONNECTIONS_PER_UID 256
#define MAX_CONNECTIONS 1024 /* For root, and for all other uids together. */
#define REQUEST_PATIENCE (5 * SECOND)

/* Embed one in each client. */
struct connection {
	TAILQ_ENTRY(connection) link;
	struct server *server;
	struct ucred peer;
	int fd;
	bool is_idle; /* It has not finished a request, so it may be evicted. */
};

struct server {
	/* Owns `fd` from then on, and calls server_add() if it keeps it. */
	void (*accepted)(struct server *server, int fd);
	/* Must end in server_remove(), or make the connection no longer idle. */
	void (*evict)(struct connection *connection);

	struct watch watch;
	struct timer pause;
	struct log_limit complaints;
	TAILQ_HEAD(, connection) connections; /* Oldest first. */
	size_t count;
	int fd;
};

/* Binds a labelled AF_UNIX socket at `path`, replacing what was there. */
int bind_socket(int fd, const char *path, mode_t mode, uid_t uid, gid_t gid, struct error *error);

/* Listens on a socket of this name in the runtime folder, unless it does already. */
int server_listen(struct server *server, const char *name, mode_t mode, gid_t gid,
		  struct error *error);
/* Takes a socket that is listening. */
int server_start(struct server *server, int fd);
/* While it is paused, new clients wait in the backlog. */
void server_pause(struct server *server, bool is_paused);
/* -EUSERS if the peer's uid is at its limit and has nothing idle to give up. */
int server_add(struct server *server, struct connection *connection, int fd);
void server_remove(struct connection *connection);
