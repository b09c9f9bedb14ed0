/* property_contexts files: which label and which type each name has. */
#pragma once

#include "base/buffer.h"
#include "rc/problems.h"

#define DEFAULT_CONTEXT "u:object_r:default_prop:s0"
#define MAX_CONTEXT_RULES 100000
#define MAX_CONTEXTS 2048

struct context_rule {
	char *name; /* The other two strings share its allocation. */
	const char *context, *type;
	bool is_exact;
	struct origin origin;
	size_t order;
};

struct contexts {
	struct context_rule *rules;
	size_t count;
};

/* Adds the lines of a file's text, which it cuts up. Fails only for want of memory. */
int contexts_parse(struct contexts *contexts, const char *file, char *text,
		   struct problems *problems);
/* Adds the files of the root's partitions. */
int contexts_load(struct contexts *contexts, struct problems *problems);
void contexts_free(struct contexts *contexts);

/* Writes property_info. Of two rules for one name, the later is reported and left out. */
int build_index(struct contexts *contexts, struct buffer *index, struct problems *problems);

/* `type` is as in a contexts file, such as "int" or "enum a b". */
bool value_fits_type(const char *value, const char *type);
