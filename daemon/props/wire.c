#include "props/wire.h"

#include <sys/socket.h>
#include <sys/un.h>

int connect_to_init(const char *runtime, const char *name)
{
	struct sockaddr_un address = { .sun_family = AF_UNIX };
	if ((size_t)snprintf(address.sun_path, sizeof(address.sun_path), "%s/socket/%s", runtime,
			     name) >= sizeof(address.sun_path))
		return -ENAMETOOLONG;
	_cleanup_close_ int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
	if (fd < 0 ||
	    TEMP_FAILURE_RETRY(connect(fd, (struct sockaddr *)&address, sizeof(address))) < 0)
		return -errno;
	return TAKE_FD(fd);
}

static int send_all(int fd, const char *data, size_t size)
{
	while (size > 0) {
		ssize_t sent = TEMP_FAILURE_RETRY(send(fd, data, size, MSG_NOSIGNAL));
		if (sent < 0)
			return -errno;
		data += sent;
		size -= sent;
	}
	return 0;
}

static int exchange(const char *runtime, const void *request, size_t size, bool expects_reply)
{
	_cleanup_close_ int fd = connect_to_init(runtime, PROPERTY_SOCKET);
	int result = fd < 0 ? fd : send_all(fd, request, size);
	if (result < 0)
		return result;

	uint32_t reply = WIRE_SUCCESS;
	ssize_t got = TEMP_FAILURE_RETRY(recv(fd, &reply, sizeof(reply), MSG_WAITALL));
	if (expects_reply && got != sizeof(reply))
		return got < 0 ? -errno : -ECONNRESET;
	return (int)(reply & INT_MAX);
}

static char *put_string(char *at, const char *text, uint32_t length)
{
	return mempcpy(mempcpy(at, &length, sizeof(length)), text, length);
}

int wire_set(const char *runtime, int version, const char *name, const char *value)
{
	size_t name_length = strlen(name), value_length = strlen(value);
	if (version < 2) {
		struct wire_message_1 message = { WIRE_SET_1 };
		if (name_length >= sizeof(message.name))
			return WIRE_BAD_NAME;
		if (value_length >= sizeof(message.value))
			return WIRE_BAD_VALUE;
		memcpy(message.name, name, name_length);
		memcpy(message.value, value, value_length);
		return exchange(runtime, &message, sizeof(message), false);
	}

	if (name_length > WIRE_MAX_STRING || value_length > WIRE_MAX_STRING)
		return WIRE_BAD_DATA;
	size_t size = 3 * sizeof(uint32_t) + name_length + value_length;
	_cleanup_free_ uint32_t *request = malloc(size);
	if (!request)
		return -ENOMEM;
	request[0] = WIRE_SET_2;
	put_string(put_string((char *)(request + 1), name, name_length), value, value_length);
	return exchange(runtime, request, size, true);
}
