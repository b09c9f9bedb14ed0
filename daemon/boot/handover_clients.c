/* The sockets' part of the state. A client never notices a re-exec. */
#include "boot/handover_parts.h"

#include "control/server.h"
#include "props/service.h"

static const char listeners[][20] = { "property socket", "system socket", "control socket" };

static struct server *server_of(size_t number)
{
	return number == CONTROL_SERVER_NUMBER ? &control_server : &property_servers[number];
}

static ProtobufCBinaryData bytes_of(const struct buffer *buffer, size_t skipped)
{
	return (ProtobufCBinaryData){ buffer->size - skipped,
				      (uint8_t *)buffer_text(buffer) + skipped };
}

static void save_control_client(struct handover *handover, const struct client *client,
				Handover__Client *message)
{
	size_t size = client->request ? control__request__get_packed_size(client->request) : 0;
	_cleanup_free_ uint8_t *request = malloc(size + 1);
	handover->message.failed |= !request;
	message->has_request = request && client->request;
	if (message->has_request)
		message->request =
			(ProtobufCBinaryData){ control__request__pack(client->request, request),
					       request };

	message->input = bytes_of(&client->channel.input, 0);
	message->has_output = message->has_is_done = message->has_run = message->has_lost = true;
	message->output = bytes_of(&client->channel.output, client->channel.sent);
	message->is_done = client->is_done;
	message->run = client->run;
	message->lost = client->lost;
	PUT_ITEM(handover, clients, message);
}

static void save_client(struct handover *handover, size_t server, struct connection *connection)
{
	Handover__Client message = HANDOVER__CLIENT__INIT;
	message.server = server;
	message.fd = handover_keep(handover, connection->fd);
	if (server == CONTROL_SERVER_NUMBER) {
		save_control_client(handover, container_of(connection, struct client, connection),
				    &message);
		return;
	}
	message.input =
		bytes_of(&container_of(connection, struct property_client, connection)->input, 0);
	PUT_ITEM(handover, clients, &message);
}

void save_clients(struct handover *handover)
{
	for (size_t i = 0; i < ARRAY_SIZE(listeners); i++) {
		handover_put_fd(handover, listeners[i], server_of(i)->fd);
		struct connection *connection;
		TAILQ_FOREACH(connection, &server_of(i)->connections, link)
			save_client(handover, i, connection);
	}
}

static void restore_control_client(const Handover__Client *message)
{
	struct client *client = client_new(message->fd);
	if (!client)
		return;
	buffer_add(&client->channel.input, message->input.data, message->input.len);
	buffer_add(&client->channel.output, message->output.data, message->output.len);
	if (message->has_request)
		client->request =
			control__request__unpack(NULL, message->request.len, message->request.data);
	client->is_done = message->is_done;
	client->run = message->run;
	client->lost = message->lost;
	client_resume(client);
}

int restore_clients(const Handover__State *state)
{
	for (size_t i = 0; i < ARRAY_SIZE(listeners); i++) {
		int fd = handover_fd(state, listeners[i]);
		if (fd < 0 || server_start(server_of(i), fd) < 0)
			return -EBADF;
	}
	/* Those who wait come first, since a set that is whole by now is served at once. */
	for (size_t i = 0; i < state->n_clients; i++)
		if (state->clients[i]->server == CONTROL_SERVER_NUMBER &&
		    unpack_fd(state->clients[i]->fd) >= 0)
			restore_control_client(state->clients[i]);
	for (size_t i = 0; i < state->n_clients; i++) {
		const Handover__Client *client = state->clients[i];
		if (client->server < PROPERTY_SERVER_COUNT && unpack_fd(client->fd) >= 0)
			property_service_adopt(server_of(client->server), client->fd,
					       client->input.data, client->input.len);
	}
	return 0;
}
