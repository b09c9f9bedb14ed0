/* What is wrong with the files that were read. Every parser reports here; none logs. */
#pragma once

#include "base/cause.h"

#define MAX_PROBLEMS 10000

enum severity {
	SEVERITY_WARNING,
	SEVERITY_ERROR
};

enum rule_id {
#define RULE(id, name, severity) RULE_##id,
#include "rc/rules.def"
#undef RULE
	RULE_COUNT
};

extern const struct rule {
	char name[28];
	enum severity severity;
} rules[RULE_COUNT];

struct problem {
	struct origin origin; /* Line 0 means the whole file. */
	enum rule_id rule;
	char *text;
};

struct problems {
	struct problem *items;
	size_t count;
	size_t logged;
	size_t lost; /* Past MAX_PROBLEMS, or for want of memory. */
};

void report(struct problems *problems, struct origin origin, enum rule_id rule, const char *format,
	    ...) _printf_(4, 5);
/* Appends those of `from`, which is left empty. */
void problems_move(struct problems *problems, struct problems *from);
/* Logs those that have not been logged yet. */
void problems_log(struct problems *problems);
void problems_free(struct problems *problems);
