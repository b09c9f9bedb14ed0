#include "base/server.h"

#include <sys/resource.h>
#include <sys/un.h>

#include "base/host.h"
#include "base/label.h"
#include "base/paths.h"
#include "base/text.h"

#define PAUSE_WHEN_SHORT (100 * MILLISECOND)
#define FEW_CONNECTIONS 8

int bind_socket(int fd, const char *path, mode_t mode, uid_t uid, gid_t gid, struct error *error)
{
	struct sockaddr_un address = { .sun_family = AF_UNIX };
	if (FORMAT(address.sun_path, "%s", path) < 0)
		return fail(error, -ENAMETOOLONG, "cannot bind %s", path);
	_cleanup_(place_close) struct place place = PLACE_INIT;
	int result = place_open(&place, path, error);
	if (result < 0)
		return result;
	unlinkat(place.folder, place.name, 0);

	/* The file is born with the socket's mode, so nobody can connect before it is ready. */
	fchmod(fd, 0);
	label_next_file(path, S_IFSOCK);
	result = or_errno(bind(fd, (struct sockaddr *)&address, sizeof(address)));
	label_reset();
	if (result < 0)
		return fail(error, result, "cannot bind %s", path);

	result = change_owner(&place, uid, gid) ?: change_mode(&place, mode);
	if (result < 0)
		unlinkat(place.folder, place.name, 0);
	return result < 0 ? fail(error, result, "cannot set the owner and mode of %s", path) : 0;
}

static int listen_on(const char *name, mode_t mode, gid_t gid, struct error *error)
{
	char path[PATH_MAX];
	FORMAT(path, "%s/socket/%s", runtime_folder(), name);
	_cleanup_close_ int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
	int result = fd < 0 ? -errno : make_parents(path, 0755);
	if (result < 0)
		return fail(error, result, "cannot make %s", path);

	result = bind_socket(fd, path, mode, 0, gid, error);
	if (result == 0 && listen(fd, SOMAXCONN) < 0)
		result = fail_errno(error, "cannot listen on %s", path);
	return result ?: TAKE_FD(fd);
}

/* Evicts the oldest idle connection of `uid`, or with -1 of any unprivileged uid. */
static bool evict_oldest(struct server *server, uid_t uid)
{
	size_t count = server->count;
	struct connection *connection = TAILQ_FIRST(&server->connections), *next;
	for (; connection && server->count == count; connection = next) {
		next = TAILQ_NEXT(connection, link);
		bool matches = uid == (uid_t)-1 ? !is_privileged(connection->peer.uid)
						: connection->peer.uid == uid;
		if (matches && connection->is_idle)
			server->evict(connection);
	}
	return server->count < count;
}

static void accept_one(struct watch *watch);

static void resume(struct timer *timer)
{
	struct server *server = container_of(timer, struct server, pause);
	if (watch_start(&server->watch, server->fd, EV_READ, accept_one) < 0)
		timer_start(timer, now() + PAUSE_WHEN_SHORT, resume);
}

static void accept_one(struct watch *watch)
{
	struct server *server = container_of(watch, struct server, watch);
	int fd = accept4(server->fd, NULL, NULL, SOCK_CLOEXEC | SOCK_NONBLOCK);
	if (fd >= 0) {
		server->accepted(server, fd);
		return;
	}
	if (errno == EAGAIN || errno == ECONNABORTED)
		return;

	/* The client stays in the backlog, so watching on would spin until the shortage ends. */
	log_limited(&server->complaints, LOG_ERR, "cannot accept a client: %s", strerror(errno));
	if (evict_oldest(server, -1) || evict_oldest(server, 0))
		return;
	watch_stop(watch);
	timer_start(&server->pause, now() + PAUSE_WHEN_SHORT, resume);
}

void server_pause(struct server *server, bool is_paused)
{
	watch_stop(&server->watch);
	timer_stop(&server->pause);
	if (!is_paused)
		resume(&server->pause);
}

int server_start(struct server *server, int fd)
{
	TAILQ_INIT(&server->connections);
	server->fd = fd;
	return watch_start(&server->watch, fd, EV_READ, accept_one);
}

int server_listen(struct server *server, const char *name, mode_t mode, gid_t gid,
		  struct error *error)
{
	if (watch_fd(&server->watch) >= 0)
		return 0;
	_cleanup_close_ int fd = listen_on(name, mode, gid, error);
	if (fd < 0)
		return fd;
	if (server_start(server, fd) < 0)
		return fail_memory(error);
	TAKE_FD(fd);
	return 0;
}

/* However low init's own limit is, the clients of all sockets leave a quarter of it. */
static size_t connection_limit(void)
{
	struct rlimit files = { .rlim_cur = RLIM_INFINITY };
	getrlimit(RLIMIT_NOFILE, &files);
	return MAX(MIN(files.rlim_cur / 8, MAX_CONNECTIONS), FEW_CONNECTIONS);
}

static bool make_room(struct server *server, uid_t uid)
{
	size_t own = 0, unprivileged = 0, limit = connection_limit();
	struct connection *connection;
	TAILQ_FOREACH(connection, &server->connections, link) {
		own += connection->peer.uid == uid;
		unprivileged += !is_privileged(connection->peer.uid);
	}
	if (own >= (is_privileged(uid) ? limit : MIN(limit / 2, MAX_CONNECTIONS_PER_UID)))
		return evict_oldest(server, uid);
	return is_privileged(uid) || unprivileged < limit || evict_oldest(server, -1);
}

int server_add(struct server *server, struct connection *connection, int fd)
{
	*connection = (struct connection){ .server = server, .fd = fd, .is_idle = true };
	socklen_t size = sizeof(connection->peer);
	if (getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &connection->peer, &size) < 0)
		return -errno;
	if (server->count >= FEW_CONNECTIONS && !make_room(server, connection->peer.uid)) {
		log_limited(&server->complaints, LOG_WARNING, "uid %u has too many connections",
			    connection->peer.uid);
		return -EUSERS;
	}
	TAILQ_INSERT_TAIL(&server->connections, connection, link);
	server->count++;
	return 0;
}

void server_remove(struct connection *connection)
{
	TAILQ_REMOVE(&connection->server->connections, connection, link);
	connection->server->count--;
	close_fd(&connection->fd);
}
