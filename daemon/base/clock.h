/* Times and durations are nanoseconds of CLOCK_BOOTTIME. */
#pragma once

#include <stdint.h>
#include <time.h>

typedef int64_t nsec_t;

#define MICROSECOND ((nsec_t)1000)
#define MILLISECOND (1000 * MICROSECOND)
#define SECOND (1000 * MILLISECOND)
#define MINUTE (60 * SECOND)

static inline nsec_t now(void)
{
	struct timespec time;
	clock_gettime(CLOCK_BOOTTIME, &time);
	return time.tv_sec * SECOND + time.tv_nsec;
}

static inline struct timespec to_timespec(nsec_t time)
{
	return (struct timespec){ .tv_sec = time / SECOND, .tv_nsec = time % SECOND };
}

static inline double to_seconds(nsec_t time)
{
	return (double)time / SECOND;
}

/* For workers, early stages and clients. Never on PID 1's loop. */
static inline void sleep_for(nsec_t duration)
{
	struct timespec time = to_timespec(duration);
	nanosleep(&time, NULL);
}
