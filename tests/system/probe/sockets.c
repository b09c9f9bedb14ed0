/* Clients that write raw bytes, and behave badly on purpose. */
#include "probe.h"

#include <cutils/sockets.h>
#include <fcntl.h>
#include <sys/resource.h>
#include <sys/un.h>

static int dial_as(int type, const char *name)
{
	struct sockaddr_un address = { .sun_family = AF_UNIX };
	snprintf(address.sun_path, sizeof(address.sun_path), ANDROID_SOCKET_DIR "/%s", name);
	int fd = socket(AF_UNIX, type | SOCK_CLOEXEC, 0);
	if (fd < 0 || connect(fd, (struct sockaddr *)&address, sizeof(address)) < 0)
		err(1, "cannot connect to %s", name);
	return fd;
}

static int dial(const char *name)
{
	return dial_as(SOCK_STREAM, name);
}

static void send_hex(int fd, const char *hex)
{
	size_t size = strlen(hex) / 2;
	_cleanup_free_ char *bytes = malloc(size + 1);
	REQUIRE(bytes);
	for (size_t i = 0; i < size; i++)
		bytes[i] = strtol((char[]){ hex[2 * i], hex[2 * i + 1], 0 }, NULL, 16);
	send(fd, bytes, size, MSG_NOSIGNAL);
}

static void send_zeros(int fd, size_t size)
{
	_cleanup_free_ char *zeros = calloc(1, size);
	REQUIRE(zeros);
	send(fd, zeros, size, MSG_NOSIGNAL);
}

/*
 * send SOCKET PIECE...: prints all that comes back, in hex. A piece is bytes in hex, `zeros=COUNT`,
 * `end` to close the sending half, `mark=FILE` to make that, or `await=FILE` to wait until it
 * exists.
 */
int probe_send(char **argv)
{
	int fd = dial(argv[0]);
	for (char **piece = argv + 1; *piece; piece++) {
		if (strcmp(*piece, "end") == 0)
			shutdown(fd, SHUT_WR);
		else if (strncmp(*piece, "zeros=", 6) == 0)
			send_zeros(fd, number(*piece + 6));
		else if (strncmp(*piece, "mark=", 5) == 0)
			close(creat(*piece + 5, 0644));
		else if (strncmp(*piece, "await=", 6) != 0)
			send_hex(fd, *piece);
		else
			while (access(*piece + 6, F_OK) < 0)
				sleep_for(MILLISECOND);
		if (piece[1])
			sleep_for(2 * MILLISECOND);
	}
	for (unsigned char byte; read(fd, &byte, 1) == 1;)
		printf("%02x", byte);
	putchar('\n');
	return 0;
}

/* tell SOCKET TEXT [stay]: sends one datagram, and may then wait so that init can look it up. */
int probe_tell(char **argv)
{
	REQUIRE(send(dial_as(SOCK_DGRAM, argv[0]), argv[1], strlen(argv[1]), 0) >= 0);
	return argv[2] ? pause() : 0;
}

/* hold SOCKET COUNT HEX: sends that on each connection, prints "held", and never reads. */
int probe_hold(char **argv)
{
	struct rlimit files;
	getrlimit(RLIMIT_NOFILE, &files);
	setrlimit(RLIMIT_NOFILE, &(struct rlimit){ files.rlim_max, files.rlim_max });
	for (long left = number(argv[1]); left > 0; left--)
		send_hex(dial(argv[0]), argv[2]);
	puts("held");
	fflush(stdout);
	return pause();
}

/* vanish SOCKET COUNT [HEX]: connects, sends ever more of that, and hangs up. */
int probe_vanish(char **argv)
{
	const char *hex = argv[2] ?: "";
	for (long i = 0; i < number(argv[1]); i++) {
		_cleanup_close_ int fd = dial(argv[0]);
		_cleanup_free_ char *start = strndup(hex, 2 * (i % (strlen(hex) / 2 + 1)));
		send_hex(fd, start ?: "");
	}
	return 0;
}

/* listen NAME: a service that answers one client of its socket with its pid, and exits. */
int probe_listen(char **argv)
{
	int listener = android_get_control_socket(argv[0]);
	REQUIRE(listener >= 0 && listen(listener, 8) == 0);
	int fd = accept(listener, NULL, NULL);
	return dprintf(fd, "%d\n", getpid()) < 0;
}

/* connect NAME FILE: makes FILE once it has connected, and prints the answer. */
int probe_connect(char **argv)
{
	char answer[64] = "";
	int fd = dial(argv[0]);
	_cleanup_fclose_ FILE *mark = fopen(argv[1], "we");
	REQUIRE(mark && read(fd, answer, sizeof(answer) - 1) > 0);
	return fputs(answer, stdout) < 0;
}
