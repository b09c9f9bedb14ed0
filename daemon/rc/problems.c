#include "rc/problems.h"

#include <stdarg.h>

#include "base/buffer.h"
#include "base/log.h"

const struct rule rules[RULE_COUNT] = {
#define RULE(id, name, severity) { name, severity },
#include "rc/rules.def"
#undef RULE
};

void report(struct problems *problems, struct origin origin, enum rule_id rule, const char *format,
	    ...)
{
	char text[640];
	va_list arguments;
	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);

	_cleanup_free_ char *copy = problems->count < MAX_PROBLEMS ? strdup(text) : NULL;
	struct problem *problem = copy ? ARRAY_APPEND(problems->items, problems->count) : NULL;
	if (problem)
		*problem = (struct problem){ origin, rule, TAKE_PTR(copy) };
	else
		problems->lost++;
}

void problems_move(struct problems *problems, struct problems *from)
{
	for (size_t i = 0; i < from->count; i++)
		report(problems, from->items[i].origin, from->items[i].rule, "%s",
		       from->items[i].text);
	problems->lost += from->lost;
	problems_free(from);
}

void problems_log(struct problems *problems)
{
	for (; problems->logged < problems->count; problems->logged++) {
		const struct problem *problem = &problems->items[problems->logged];
		int level = rules[problem->rule].severity == SEVERITY_ERROR ? LOG_ERR : LOG_WARNING;
		if (problem->origin.line > 0)
			log_at(level, "%s:%u: %s", problem->origin.file, problem->origin.line,
			       problem->text);
		else
			log_at(level, "%s: %s", problem->origin.file, problem->text);
	}
	if (problems->lost > 0)
		log_error("%zu more problems could not be kept", problems->lost);
}

void problems_free(struct problems *problems)
{
	for (size_t i = 0; i < problems->count; i++)
		free(problems->items[i].text);
	free(problems->items);
	*problems = (struct problems){};
}
