/* Where a line was written, and who asked for something. Both are small values to copy freely. */
#pragma once

#include "base/macros.h"

/* Without padding, since each line of each script has one. */
struct __attribute__((packed, aligned(4))) origin {
	const char *file; /* From intern(), or a literal. */
	unsigned line;
};

enum cause_kind {
	CAUSE_NONE,
	CAUSE_INIT,      /* init's own decision; `text`, if any, says which */
	CAUSE_SCRIPT,    /* a line of a script or .prop file: `text` and `number` */
	CAUSE_ONRESTART, /* the same, for an `onrestart` line */
	CAUSE_CLIENT,    /* a process: `number` is its pid */
};

struct cause {
	const char *text; /* From intern(), or a literal. */
	uint32_t number : 29;
	uint32_t kind : 3;
	uid_t uid;
};

static inline struct cause by_init(const char *reason)
{
	return (struct cause){ .kind = CAUSE_INIT, .text = reason };
}

static inline struct cause by_line(struct origin origin)
{
	return (struct cause){ .kind = CAUSE_SCRIPT, .text = origin.file, .number = origin.line };
}

static inline struct cause by_client(pid_t pid, uid_t uid)
{
	return (struct cause){ .kind = CAUSE_CLIENT, .number = pid, .uid = uid };
}

struct cause_text {
	char text[320];
};

/* "/init.rc:12", "pid 40 (uid 1000)" or "init (REASON)". It lives to the end of the block. */
#define CAUSE_TEXT(cause) describe_cause(cause, &(struct cause_text){})
const char *describe_cause(struct cause cause, struct cause_text *storage);

/* A copy of `text` that lives for ever and is the same pointer for equal texts, or NULL. */
const char *intern(const char *text);
