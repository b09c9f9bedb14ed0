/*
 * Makes one call of PID 1's fail: RCINIT_FAULT=allocation:N or fork:N, counted from 1. A third
 * field says how many in a row. In a static build this reaches libc's and libevent's calls too.
 */
#include <sched.h>

#include "base/text.h"

static bool is_armed;

/* What libc allocates before the program begins is not init's to handle. */
static __attribute__((constructor)) void arm(void)
{
	is_armed = true;
}

static bool strikes(const char *kind, long *calls)
{
	const char *fault =
		is_armed && getpid() == 1 ? after_prefix(getenv("RCINIT_FAULT") ?: "", kind) : NULL;
	if (!fault)
		return false;
	char *rest;
	long first = strtol(fault, &rest, 10), count = *rest ? strtol(rest + 1, NULL, 10) : 1;
	if (++*calls < first || *calls >= first + count)
		return false;
	best_effort(write(STDERR_FILENO, "injected\n", strlen("injected\n")));
	return true;
}

static long allocations, forks;

#define WRAP(type, name, parameters, arguments, kind, calls, code, failure) \
	type __real_##name parameters;                                      \
	type __wrap_##name parameters;                                      \
	type __wrap_##name parameters                                       \
	{                                                                   \
		if (!strikes(kind, &calls))                                 \
			return __real_##name arguments;                     \
		errno = code;                                               \
		return failure;                                             \
	}
#define WRAP_ALLOCATION(name, parameters, arguments) \
	WRAP(void *, name, parameters, arguments, "allocation:", allocations, ENOMEM, NULL)

WRAP_ALLOCATION(malloc, (size_t size), (size))
WRAP_ALLOCATION(calloc, (size_t count, size_t size), (count, size))
WRAP_ALLOCATION(realloc, (void *old, size_t size), (old, size))
WRAP_ALLOCATION(reallocarray, (void *old, size_t count, size_t size), (old, count, size))
WRAP_ALLOCATION(strdup, (const char *text), (text))
WRAP_ALLOCATION(strndup, (const char *text, size_t size), (text, size))
WRAP(pid_t, fork, (void), (), "fork:", forks, EAGAIN, -1)
WRAP(int, clone,
     (int (*start)(void *), void *stack, int flags, void *argument, void *a, void *b, void *c),
     (start, stack, flags, argument, a, b, c), "fork:", forks, EAGAIN, -1)
