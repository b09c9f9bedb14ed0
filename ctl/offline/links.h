/* What a command leads to, as far as the scripts alone can tell. */
#pragma once

#include "rc/config.h"

typedef void command_visitor(const struct statement *command, void *context);
/* Those of every action, then every `onrestart`. */
void visit_commands(const struct config *config, command_visitor *visit, void *context);

static inline bool is_literal(const char *word)
{
	return !strchr(word, '$');
}

enum target_kind {
	TARGET_NONE,
	TARGET_EVENT,
	TARGET_PROPERTY,
	TARGET_SERVICE,
	TARGET_INTERFACE,
	TARGET_CLASS,
	TARGET_KIND_COUNT
};

struct target {
	enum target_kind kind;
	const char *name; /* As written. */
	bool stops;
};

struct target target_of(const struct statement *command);
/* The actions that watch its event or property, or NULL. */
const struct trigger *watchers_of(const struct config *config, const struct statement *command);
/* Whether the value that it sets, if any, is sure to suit one of those watchers. */
bool suits(const struct statement *command, const struct action *watcher);

/* Whether init itself may raise this event. */
bool is_raised_by_init(const struct config *config, const char *event);
