/* Sends each argument with libsystemd. `feed` feeds the watchdog until /tmp/hang exists. */
#include <stdio.h>
#include <string.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

static void feed(void)
{
	uint64_t period = 0;
	sd_watchdog_enabled(0, &period);
	dprintf(STDOUT_FILENO, "%llu\n", (unsigned long long)period);

	FILE *count = fopen("/tmp/fed", "we");
	for (; count && access("/tmp/hang", F_OK) < 0; usleep(100000)) {
		sd_notify(0, "WATCHDOG=1");
		fputc('\n', count);
		fflush(count);
	}
	pause();
}

int main(int argc, char **argv)
{
	for (int i = 1; i < argc; i++) {
		if (strcmp(argv[i], "feed") == 0)
			feed();
		if (sd_notify(0, argv[i]) <= 0)
			return 1;
	}
	/* Staying until init has read them lets it see whose they are. */
	return sd_notify_barrier(0, UINT64_MAX) < 0;
}
