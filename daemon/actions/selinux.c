/* Commands that change SELinux's state. Without a policy they only check their arguments. */
#include "actions/call.h"

#include "base/label.h"
#include "base/text.h"

int run_setcon(const struct call *call, struct error *error)
{
	return label_set_self(call->argv[1], error);
}

static int parse_switch(const char *text, struct error *error)
{
	int value = parse_boolean(text);
	return value < 0 ? refuse(error, value, "\"%s\" is neither 0 nor 1", text) : value;
}

int run_setenforce(const struct call *call, struct error *error)
{
	int value = parse_switch(call->argv[1], error);
	return value < 0 ? value : label_set_enforcing(value, error);
}

static int set_boolean(const char *name, const char *text, struct error *error)
{
	int value = parse_switch(text, error);
	return value < 0 ? value : label_set_boolean(name, value, error);
}

/* Either NAME VALUE, or as in Android 4.1 and 4.2, any number of NAME=VALUE. */
int run_setsebool(const struct call *call, struct error *error)
{
	if (call->argc == 3 && !strchr(call->argv[1], '='))
		return set_boolean(call->argv[1], call->argv[2], error);

	int result = 0;
	for (char *const *word = call->argv + 1; result == 0 && *word; word++) {
		const char *equals = strchr(*word, '=');
		if (!equals)
			return refuse(error, -EINVAL, "write NAME VALUE, or NAME=VALUE...");
		_cleanup_free_ char *name = strndup(*word, equals - *word);
		result = name ? set_boolean(name, equals + 1, error) : fail_memory(error);
	}
	return result;
}
