#include "props/service.h"

#include "base/host.h"
#include "base/text.h"
#include "props/area_writer.h"
#include "props/persist.h"
#include "rc/release.h"

#define SYSTEM_GID 1000
#define READ_STEP 512

static struct log_limit refusals;

static int parse_string(const char **data, const char *end, const char **text, size_t *length)
{
	uint32_t size;
	if (end - *data < (ptrdiff_t)sizeof(size))
		return -EAGAIN;
	memcpy(&size, *data, sizeof(size));
	if (size > WIRE_MAX_STRING)
		return WIRE_BAD_DATA;
	if ((size_t)(end - *data) - sizeof(size) < size)
		return -EAGAIN;
	*text = *data + sizeof(size);
	*length = size;
	*data = *text + size;
	return 0;
}

int parse_wire_request(const char *data, size_t size, struct wire_request *request)
{
	*request = (struct wire_request){};
	if (size < sizeof(request->command))
		return -EAGAIN;
	memcpy(&request->command, data, sizeof(request->command));

	if (request->command == WIRE_SET_1) {
		if (size < sizeof(struct wire_message_1))
			return -EAGAIN;
		request->name = data + offsetof(struct wire_message_1, name);
		request->value = data + offsetof(struct wire_message_1, value);
		request->name_length = strnlen(request->name, request->value - request->name - 1);
		request->value_length = strnlen(request->value, VALUE_SIZE - 1);
		return 0;
	}
	if (request->command != WIRE_SET_2)
		return WIRE_BAD_COMMAND;

	const char *end = data + size;
	data += sizeof(request->command);
	return parse_string(&data, end, &request->name, &request->name_length)
		       ?: parse_string(&data, end, &request->value, &request->value_length);
}

static void finish(struct property_client *client, enum wire_result result)
{
	uint32_t reply = result;
	if (client->expects_reply)
		send(client->connection.fd, &reply, sizeof(reply), MSG_NOSIGNAL);
	watch_stop(&client->watch);
	timer_stop(&client->deadline);
	server_remove(&client->connection);
	buffer_free(&client->input);
	free(client);
}

static enum wire_result result_for(int code, bool is_control)
{
	static const struct {
		int code;
		enum wire_result result;
	} results[] = { { -EINVAL, WIRE_BAD_VALUE },
			{ -EACCES, WIRE_DENIED },
			{ -EROFS, WIRE_READ_ONLY } };
	if (code == -EILSEQ)
		return WIRE_BAD_NAME;
	if (code == 0 || (is_control && code != -EACCES && has_quirk(QUIRK_CTL_ALWAYS_SUCCEEDS)))
		return WIRE_SUCCESS;
	if (is_control)
		return WIRE_CONTROL_FAILED;
	FOR_EACH(known, results)
		if (known->code == code)
			return known->result;
	return WIRE_SET_FAILED;
}

static void on_saved(struct completion *completion, int result, const struct error *error)
{
	(void)error; /* The store has logged it. */
	finish(container_of(completion, struct property_client, completion),
	       result < 0 ? WIRE_SET_FAILED : WIRE_SUCCESS);
}

static void serve(struct property_client *client, const struct wire_request *request)
{
	/* Both lie in the input, each followed by a byte that has been read already. */
	char *name = (char *)request->name, *value = (char *)request->value;
	name[request->name_length] = value[request->value_length] = '\0';

	struct error error;
	struct requester requester =
		client_requester(client->connection.fd, &client->connection.peer);
	int result;
	if (strlen(name) != request->name_length)
		result = refuse(&error, -EILSEQ, "the name holds a NUL");
	else if (strlen(value) != request->value_length)
		result = refuse(&error, -EINVAL, "the value holds a NUL");
	else
		result = property_request(&requester, name, value, &client->completion, &error);

	if (result == REQUEST_PENDING) {
		client->connection.is_idle = false;
		watch_stop(&client->watch);
		timer_stop(&client->deadline);
		return;
	}
	if (result < 0)
		log_limited(&refusals, LOG_WARNING, "%s cannot set %.200s: %s",
			    CAUSE_TEXT(requester.cause), name, error.text);
	finish(client, result_for(result, after_prefix(name, "ctl.")));
}

static int read_more(struct property_client *client)
{
	size_t step = MAX(READ_STEP, client->input.size);
	char *end = buffer_reserve(&client->input, step);
	ssize_t got = end ? or_errno(recv(client->connection.fd, end, step, 0)) : -ENOMEM;
	if (got <= 0)
		return got ?: -EPIPE;
	client->input.size += got;
	return 0;
}

/* True if the client is still waited for. With `last_chance` it never is. */
static bool advance(struct property_client *client, bool last_chance)
{
	struct wire_request request = {};
	int read = 0, parsed = -EAGAIN;
	while (read == 0 && parsed == -EAGAIN) {
		read = read_more(client);
		parsed = parse_wire_request(client->input.data, client->input.size, &request);
	}
	client->expects_reply = request.command != WIRE_SET_1;

	if (parsed == 0) {
		area_hold_wakes(true);
		serve(client, &request);
		area_hold_wakes(false);
		return false;
	}
	if (parsed > 0)
		finish(client, parsed);
	else if (read == -EAGAIN && !last_chance)
		return true;
	else
		finish(client,
		       client->input.size < sizeof(uint32_t) ? WIRE_NO_COMMAND : WIRE_BAD_DATA);
	return false;
}

static void on_readable(struct watch *watch)
{
	advance(container_of(watch, struct property_client, watch), false);
}

static void on_late(struct timer *timer)
{
	advance(container_of(timer, struct property_client, deadline), true);
}

static void evict(struct connection *connection)
{
	advance(container_of(connection, struct property_client, connection), true);
}

void property_service_adopt(struct server *server, int fd, const void *input, size_t size)
{
	struct property_client *client = calloc(1, sizeof(*client));
	if (!client || server_add(server, &client->connection, fd) < 0) {
		if (!client)
			log_limited(&refusals, LOG_ERR, "cannot serve a client: out of memory");
		close(fd);
		free(client);
		return;
	}
	client->completion.done = on_saved;
	if (size > 0)
		buffer_add(&client->input, input, size);

	/* Most requests are whole by now, and never need the loop. */
	if (!advance(client, false))
		return;
	timer_start(&client->deadline, now() + REQUEST_PATIENCE, on_late);
	if (watch_start(&client->watch, fd, EV_READ, on_readable) < 0)
		advance(client, true);
}

static void accepted(struct server *server, int fd)
{
	property_service_adopt(server, fd, NULL, 0);
}

struct server property_servers[PROPERTY_SERVER_COUNT] = { { accepted, evict },
							  { accepted, evict } };

int property_service_start(struct error *error)
{
	return server_listen(&property_servers[0], PROPERTY_SOCKET, 0666, 0, error)
		       ?: server_listen(&property_servers[1], SYSTEM_PROPERTY_SOCKET, 0660,
					SYSTEM_GID, error);
}
