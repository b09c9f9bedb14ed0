#include "control/server.h"

#include "base/host.h"
#include "base/text.h"
#include "control/requests.h"
#include "control/subscribers.h"
#include "props/persist.h"

#define DECODING_SLACK (64 * KiB)
#define ROOT_STREAM_BACKLOG (4 * MiB)
#define STREAM_BACKLOG (128 * KiB)
#define UNPRIVILEGED_BACKLOG (32 * MiB) /* Unread replies of all other uids together. */

const struct control_hooks *control_hooks;

static bool is_root(const struct client *client)
{
	return is_privileged(client->connection.peer.uid);
}

struct requester client_as_requester(const struct client *client)
{
	return client_requester(client->connection.fd, &client->connection.peer);
}

static void stop_waiting(struct client *client)
{
	unsubscribe(client);
	persist_cancel(&client->completion);
	if (client->errand)
		errand_detach(client->errand);
	control_hooks->forget(client);
}

static void client_free(struct client *client)
{
	stop_waiting(client);
	timer_stop(&client->timer);
	channel_stop(&client->channel);
	server_remove(&client->connection);
	if (client->request)
		control__request__free_unpacked(client->request, NULL);
	free(client);
}

static void on_expired(struct timer *timer)
{
	client_free(container_of(timer, struct client, timer));
}

void client_send(struct client *client, const Control__Reply *reply)
{
	void *frame = channel_add_frame(&client->channel, control__reply__get_packed_size(reply));
	if (frame)
		control__reply__pack(reply, frame);
}

void client_flush(struct client *client)
{
	int result = client->channel.writer.ready && !client->channel.output.failed
			     ? 0
			     : channel_flush(&client->channel);
	if (result == -ENOMEM)
		log_limited(&control_server.complaints, LOG_ERR,
			    "cannot answer a client: out of memory");
	if (result < 0 || (client->is_done && channel_backlog(&client->channel) == 0))
		timer_start(&client->timer, 0, on_expired);
}

bool client_keeps_up(struct client *client)
{
	size_t limit = is_root(client) ? ROOT_STREAM_BACKLOG : STREAM_BACKLOG;
	if (client->lost == 0 && channel_backlog(&client->channel) < limit)
		return true;
	client->lost += client->lost < UINT32_MAX;
	return false;
}

static void on_drained(struct channel *channel)
{
	struct client *client = container_of(channel, struct client, channel);
	if (client->lost > 0) {
		Control__Change notice = CONTROL__CHANGE__INIT;
		notice.kind = "lost";
		notice.time = now();
		notice.has_count = true;
		notice.count = client->lost;
		client->lost = 0;
		REPLY(client, CHANGE, change, &notice);
	}
	client_flush(client);
}

void client_finish_with(struct client *client, const Control__Done *done)
{
	stop_waiting(client);
	client->is_done = client->connection.is_idle = true;
	REPLY(client, DONE, done, (Control__Done *)done);
	client_flush(client);
}

void client_finish(struct client *client, int result, const struct error *error)
{
	Control__Done done = CONTROL__DONE__INIT;
	done.code = result >= 0 ? result : result == -ESRCH ? OUTCOME_NO_SUCH_NAME : OUTCOME_FAILED;
	done.message = result < 0 ? (char *)error->text : NULL;
	client_finish_with(client, &done);
}

enum access {
	ANYONE,     /* or the handler asks, as for the matching property */
	ROOT_READS, /* logs */
	ROOT_ACTS,
};

static const struct service_point {
	handler *handle;
	enum access access;
	char verb[16]; /* The policy knows the request as ctl.VERB. */
	bool needs_name;
} points[] = {
	[CONTROL__REQUEST__KIND__STATUS] = { handle_status },
	[CONTROL__REQUEST__KIND__START] = { handle_control, ANYONE, "start", true },
	[CONTROL__REQUEST__KIND__STOP] = { handle_control, ANYONE, "stop", true },
	[CONTROL__REQUEST__KIND__RESTART] = { handle_control, ANYONE, "restart", true },
	[CONTROL__REQUEST__KIND__DEBUG] = { handle_control, ANYONE, "restart", true },
	[CONTROL__REQUEST__KIND__LOGS] = { handle_logs, ROOT_READS, "logs" },
	[CONTROL__REQUEST__KIND__SET] = { handle_set, .needs_name = true },
	[CONTROL__REQUEST__KIND__WAIT] = { handle_wait, .needs_name = true },
	[CONTROL__REQUEST__KIND__WATCH] = { handle_watch },
	[CONTROL__REQUEST__KIND__PERSIST_LIST] = { handle_persist_list },
	[CONTROL__REQUEST__KIND__PERSIST_FORGET] = { handle_persist_forget, .needs_name = true },
	[CONTROL__REQUEST__KIND__PERSIST_IMPORT] = { handle_persist_import, ROOT_ACTS,
						     "persist_import" },
	[CONTROL__REQUEST__KIND__WHY] = { handle_why, .needs_name = true },
	[CONTROL__REQUEST__KIND__QUEUE] = { handle_queue },
	[CONTROL__REQUEST__KIND__SKIP] = { handle_skip, ROOT_ACTS, "skip" },
	[CONTROL__REQUEST__KIND__TRIGGER] = { handle_trigger, ROOT_ACTS, "trigger", true },
	[CONTROL__REQUEST__KIND__DO] = { handle_do, ROOT_ACTS, "do" },
	[CONTROL__REQUEST__KIND__CONFIG] = { handle_config },
	[CONTROL__REQUEST__KIND__RELOAD] = { handle_reload, ROOT_ACTS, "reload" },
	[CONTROL__REQUEST__KIND__REEXEC] = { handle_reexec, ROOT_ACTS, "reexec" },
	[CONTROL__REQUEST__KIND__TIMELINE] = { handle_timeline },
	[CONTROL__REQUEST__KIND__AWAIT_BOOT] = { handle_await_boot },
};

const char *request_verb(const Control__Request *request)
{
	return points[request->kind].verb;
}

bool request_controls_service(const Control__Request *request)
{
	return (unsigned)request->kind < ARRAY_SIZE(points) &&
	       points[request->kind].handle == handle_control;
}

int check_is_administrator(const struct client *client, const char *verb, const char *target,
			   struct error *error)
{
	char name[32];
	struct requester requester = client_as_requester(client);
	FORMAT(name, "ctl.%s", verb);
	if (!is_root(client))
		return refuse(error, -EACCES, "only root may ask for that");
	return check_may_set(&requester, name, target ?: "", error);
}

static size_t unprivileged_backlog(void)
{
	size_t total = 0;
	struct connection *connection;
	TAILQ_FOREACH(connection, &control_server.connections, link) {
		const struct client *client = container_of(connection, struct client, connection);
		total += is_root(client) ? 0 : client->channel.output.capacity;
	}
	return total;
}

static int handle(struct client *client, const Control__Request *request, struct error *error)
{
	if ((unsigned)request->kind >= ARRAY_SIZE(points))
		return refuse(error, -EINVAL, "this init does not know that request");
	const struct service_point *point = &points[request->kind];
	if (point->needs_name && !request->name)
		return refuse(error, -EINVAL, "the request lacks a name");
	if (!is_root(client) && unprivileged_backlog() > UNPRIVILEGED_BACKLOG)
		return refuse(error, -ENOBUFS, "too many answers are waiting to be read");

	int result = point->access == ANYONE
			     ? 0
			     : check_is_administrator(client, point->verb, request->name, error);
	return result ?: point->handle(client, request, error);
}

static void *allocate_within(void *budget, size_t size)
{
	ssize_t *left = budget;
	*left -= size + 2 * sizeof(max_align_t); /* malloc's own share */
	return *left < 0 ? NULL : malloc(size);
}

static void release(void *budget, void *object)
{
	(void)budget;
	free(object);
}

/* A field of two bytes decodes to some fifty, so the size of a frame does not bound its cost. */
static int decode(struct client *client, const char *frame, size_t size, struct error *error)
{
	ssize_t left = client->channel.max_frame + DECODING_SLACK;
	ProtobufCAllocator allocator = { allocate_within, release, &left };
	errno = 0;
	client->request = control__request__unpack(&allocator, size, (const uint8_t *)frame);
	if (client->request)
		return 0;
	if (left < 0)
		return refuse(error, -EMSGSIZE, "the request has too many fields");
	return errno == ENOMEM ? fail_memory(error)
			       : refuse(error, -EBADMSG, "the request is malformed");
}

static bool on_request(struct channel *channel, const char *frame, size_t size)
{
	struct client *client = container_of(channel, struct client, channel);
	if (client->request || client->is_done) {
		client_free(client);
		return false;
	}
	timer_stop(&client->timer);
	client->connection.is_idle = false;

	struct error error;
	int result = decode(client, frame, size, &error) ?: handle(client, client->request, &error);
	bool is_about_service = client->request && request_controls_service(client->request);
	if (result == -EACCES || is_shortage(result) ||
	    (is_about_service && result < 0 && result != -ESRCH))
		log_limited(&control_server.complaints, LOG_WARNING,
			    "a request of %s is refused: %s",
			    CAUSE_TEXT(client_as_requester(client).cause), error.text);
	if (result == ANSWER_LATER)
		client_flush(client);
	else
		client_finish(client, result, &error);
	return true;
}

static void on_broken(struct channel *channel, int code)
{
	if (code == -ENOMEM)
		log_limited(&control_server.complaints, LOG_ERR,
			    "cannot serve a client: out of memory");
	client_free(container_of(channel, struct client, channel));
}

struct client *client_new(int fd)
{
	struct client *client = calloc(1, sizeof(*client));
	if (!client || server_add(&control_server, &client->connection, fd) < 0) {
		if (!client)
			log_limited(&control_server.complaints, LOG_ERR,
				    "cannot serve a client: out of memory");
		close(fd);
		free(client);
		return NULL;
	}
	client->channel =
		(struct channel){ on_request, on_broken,
				  is_root(client) ? MAX_ROOT_REQUEST : MAX_REQUEST, on_drained };
	timer_start(&client->timer, now() + REQUEST_PATIENCE, on_expired);
	if (channel_start(&client->channel, fd) == 0)
		return client;
	on_broken(&client->channel, -ENOMEM);
	return NULL;
}

void client_resume(struct client *client)
{
	if (!client->request && !client->is_done)
		return;
	timer_stop(&client->timer);
	client->connection.is_idle = client->is_done;
	if (client->is_done)
		client_flush(client);
	else if (client->request->kind == CONTROL__REQUEST__KIND__REEXEC)
		client_finish(client, OUTCOME_DONE, NULL);
	else {
		subscribe(client);
		client_flush(client);
	}
}

static void accepted(struct server *server, int fd)
{
	(void)server;
	client_new(fd);
}

/* A request that has come and only waits for its turn is served, and not thrown away. */
static void evict(struct connection *connection)
{
	struct client *client = container_of(connection, struct client, connection);
	size_t count = control_server.count;
	if (!client->request && !client->is_done)
		channel_receive(&client->channel);
	if (control_server.count == count && connection->is_idle)
		client_free(client);
}

struct server control_server = { accepted, evict };

int control_start(struct error *error)
{
	return server_listen(&control_server, CONTROL_SOCKET, 0666, 0, error);
}
