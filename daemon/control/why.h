/* What the parts of an answer to `initctl why` share. */
#pragma once

#include "control/requests.h"

struct answer {
	struct client *client;
	const char *kind, *subject;
	size_t count;
};

/* `origin` may be empty. */
void say(struct answer *answer, struct origin origin, const char *format, ...) _printf_(3, 4);

/* Says whether and when an action ran, and if it did not, why. */
void explain_action(struct answer *answer, const struct action *action);

typedef bool command_matcher(const struct statement *command, const void *subject);
/* Explains each action with a command that matches; `effect` completes "would ...". */
size_t explain_commands(struct answer *answer, command_matcher *matches, const void *subject,
			const char *effect);

void explain_service(struct answer *answer, const struct service *service);
