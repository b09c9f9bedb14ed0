#include "ctl/sandbox/terminal.h"

#include <poll.h>
#include <sys/ioctl.h>
#include <termios.h>

#include "base/files.h"

static struct termios callers_settings;
static int own_slave = -1; /* While it is open the master never hangs up. */

void terminal_copy_size(int master)
{
	struct winsize size;
	if (master >= 0 && ioctl(STDIN_FILENO, TIOCGWINSZ, &size) == 0)
		ioctl(master, TIOCSWINSZ, &size);
}

int terminal_open(void)
{
	if (!isatty(STDOUT_FILENO) || tcgetattr(STDIN_FILENO, &callers_settings) < 0)
		return -1;
	_cleanup_close_ int master = open("/dev/ptmx", O_RDWR | O_NOCTTY | O_CLOEXEC | O_NONBLOCK);
	if (master < 0 || unlockpt(master) < 0 ||
	    (own_slave = ioctl(master, TIOCGPTPEER, O_RDWR | O_NOCTTY | O_CLOEXEC)) < 0)
		return -1;
	tcsetattr(own_slave, TCSANOW, &callers_settings);
	terminal_copy_size(master);

	/* Output is still processed, because init's log goes straight to the caller's terminal. */
	struct termios raw = callers_settings;
	cfmakeraw(&raw);
	raw.c_oflag = callers_settings.c_oflag;
	tcsetattr(STDIN_FILENO, TCSANOW, &raw);
	return TAKE_FD(master);
}

void terminal_attach(int master)
{
	setsid();
	if (master < 0)
		return;
	ioctl(own_slave, TIOCSCTTY, 0);
	for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++)
		if (isatty(stream))
			dup2(own_slave, stream);
}

static bool copy_some(int from, int to)
{
	char text[4 * KiB];
	ssize_t got = read(from, text, sizeof(text));
	if (got > 0)
		write_all(to, text, got);
	return got > 0;
}

void terminal_relay(int master, int other)
{
	struct pollfd ends[] = { { other, POLLIN },
				 { master, POLLIN },
				 { master < 0 ? -1 : STDIN_FILENO, POLLIN } };
	while (poll(ends, ARRAY_SIZE(ends), -1) >= 0 && !ends[0].revents) {
		if (ends[1].revents)
			copy_some(master, STDOUT_FILENO);
		if (ends[2].revents && !copy_some(STDIN_FILENO, master))
			ends[2].fd = -1;
	}
}

void terminal_close(int master)
{
	if (master < 0)
		return;
	for (int left = 64; left > 0 && copy_some(master, STDOUT_FILENO); left--)
		continue;
	tcsetattr(STDIN_FILENO, TCSADRAIN, &callers_settings);
	close_fd(&own_slave);
	close(master);
}
