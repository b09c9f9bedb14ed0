/* The service of every benchmark: it notes the time at which it entered main, and sleeps. */
#include <fcntl.h>
#include <unistd.h>

#include "base/clock.h"

int main(void)
{
	nsec_t time = now();
	int fd = open("/run/arrivals", O_WRONLY | O_APPEND | O_CLOEXEC);
	if (write(fd, &time, sizeof(time)) != sizeof(time))
		return 1;
	return pause();
}
