/* logd FILE: appends each datagram that comes to /dev/socket/logdw, with its time and sender. */
#include <cutils/properties.h>
#include <cutils/sockets.h>
#include <err.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#define READY_FD 3
#define MAX_MESSAGE 1024
#define DEFAULT_MAX_SIZE (1024 * 1024)

/* Returns the sender's pid, which the kernel vouches for. */
static pid_t receive(int socket, char text[MAX_MESSAGE])
{
	union {
		struct cmsghdr header;
		char bytes[CMSG_SPACE(sizeof(struct ucred))];
	} control = {};
	struct msghdr message = { .msg_iov = &(struct iovec){ text, MAX_MESSAGE - 1 },
				  .msg_iovlen = 1,
				  .msg_control = &control,
				  .msg_controllen = sizeof(control) };
	ssize_t length = recvmsg(socket, &message, MSG_CMSG_CLOEXEC);
	if (length < 0)
		err(1, "cannot receive");

	/* One message is one line, whatever it holds. */
	text[length] = '\0';
	for (ssize_t i = 0; i < length; i++)
		if ((unsigned char)text[i] < ' ')
			text[i] = ' ';

	struct ucred sender;
	memcpy(&sender, CMSG_DATA(&control.header), sizeof(sender));
	return sender.pid;
}

static FILE *open_log(const char *path)
{
	FILE *log = fopen(path, "ae");
	if (!log)
		err(1, "cannot open %s", path);
	setlinebuf(log);
	return log;
}

/* Reading a property costs no system call, so there is no need to keep the value. */
static FILE *rotate_if_full(FILE *log, const char *path)
{
	if (ftell(log) < property_get_int64("persist.logd.max_size", DEFAULT_MAX_SIZE))
		return log;
	char old[PATH_MAX];
	snprintf(old, sizeof(old), "%s.old", path);
	fclose(log);
	if (rename(path, old) < 0)
		warn("cannot rename %s", path);
	return open_log(path);
}

int main(int argc, char **argv)
{
	int socket = android_get_control_socket("logdw");
	if (argc != 2 || socket < 0)
		errx(2, "init starts this, as `logd FILE` with a socket named logdw");
	FILE *log = open_log(argv[1]);
	warnx("writing to %s", argv[1]);
	if (write(READY_FD, "\n", 1) < 0)
		warn("cannot tell init that it is ready");

	for (;;) {
		char text[MAX_MESSAGE], date[32];
		pid_t sender = receive(socket, text);
		time_t now = time(NULL);
		strftime(date, sizeof(date), "%F %T", gmtime(&now));
		fprintf(log, "%s %5d %s\n", date, sender, text);
		log = rotate_if_full(log, argv[1]);
	}
}
