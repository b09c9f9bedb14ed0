/*
 * The least that a program can do for each result.
 *	floor start PROGRAM COUNT	one vfork-and-exec loop on each core, then wait and restart
 *	floor serve [FILE]		accept, read, reply, close; with FILE also append and flush
 */
#include <fcntl.h>
#include <sched.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <sys/wait.h>

#include "base/macros.h"

static __attribute__((noinline)) void launch(char *program)
{
	char *argv[] = { program, NULL };
	if (vfork() == 0) {
		execv(program, argv);
		_exit(127);
	}
}

static int start(char *program, long count)
{
	cpu_set_t cores;
	sched_getaffinity(0, sizeof(cores), &cores);
	long loops = CPU_COUNT(&cores), own = 0;
	while (own + 1 < loops && fork() == 0)
		own++;
	for (long i = own; i < count; i += loops)
		launch(program);
	while (wait(NULL) > 0)
		launch(program);
	return 1;
}

static int serve(const char *path)
{
	const struct sockaddr_un address = { AF_UNIX, "/dev/socket/property_service" };
	int listener = socket(AF_UNIX, SOCK_STREAM, 0);
	int file = path ? open(path, O_WRONLY | O_CREAT | O_TRUNC | O_APPEND, 0600) : -1;
	if (bind(listener, (struct sockaddr *)&address, sizeof(address)) < 0 ||
	    listen(listener, 8) < 0)
		return 1;
	for (;;) {
		char request[256];
		int client = accept(listener, NULL, NULL);
		ssize_t size = read(client, request, sizeof(request));
		if (size > 0 && path && (write(file, request, size) < 0 || fdatasync(file) < 0))
			return 1;
		send(client, &(uint32_t){ 0 }, sizeof(uint32_t), MSG_NOSIGNAL);
		close(client);
	}
}

int main(int argc, char **argv)
{
	return argc == 4 ? start(argv[2], strtol(argv[3], NULL, 10)) : serve(argv[2]);
}
