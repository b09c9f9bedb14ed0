/* Where init finds itself, which decides what it may do unasked. */
#pragma once

#include <limits.h>

#include "base/macros.h"

enum host_kind {
	HOST_MACHINE,   /* PID 1 of the kernel */
	HOST_CONTAINER, /* PID 1 of a PID namespace */
	HOST_SUBREAPER, /* an ordinary process */
};

/* Call once, early. Until then init assumes the least: HOST_SUBREAPER. */
void host_detect(void);
enum host_kind host_kind(void);

static inline bool on_machine(void)
{
	return host_kind() == HOST_MACHINE;
}

/* Whether other users and groups exist for this process. Says so, once, if not. */
bool host_has_identities(void);
/* Root, or the user whose init this is. */
bool is_privileged(uid_t uid);

/* Logs, once for each `what`, that a container does without it. Elsewhere it is a warning. */
void host_skip(const char *what, int code);

/* The folder of sockets and property areas: $RCINIT_DIR, else /dev. */
const char *runtime_folder(void);
