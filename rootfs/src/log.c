/* log TAG TEXT...: sends one line to logd. */
#include <cutils/sockets.h>
#include <err.h>
#include <stdio.h>
#include <sys/un.h>

int main(int argc, char **argv)
{
	if (argc < 3)
		errx(2, "usage: log TAG TEXT...");
	char line[1024];
	size_t length = snprintf(line, sizeof(line), "%.64s:", argv[1]);
	for (int i = 2; i < argc && length < sizeof(line); i++)
		length += snprintf(line + length, sizeof(line) - length, " %s", argv[i]);

	const struct sockaddr_un logd = { AF_UNIX, ANDROID_SOCKET_DIR "/logdw" };
	int fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	if (fd < 0 || sendto(fd, line, length < sizeof(line) ? length : sizeof(line) - 1, 0,
			     (const struct sockaddr *)&logd, sizeof(logd)) < 0)
		err(1, "cannot reach logd");
	return 0;
}
