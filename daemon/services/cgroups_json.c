/* The entries of cgroups.json. */
#include "services/profile_reader.h"

#include <limits.h>

#include "base/ids.h"
#include "base/text.h"

static int read_mount(struct profile_reader *reader, const json_t *entry, struct controller *read)
{
	const char *mode = "0755", *user = "", *group = "";
	struct error *error = &reader->error;
	int result = read_text(reader, entry, "Path", true, &read->path)
			     ?: read_text(reader, entry, "Mode", false, &mode)
			     ?: read_text(reader, entry, "UID", false, &user)
			     ?: read_text(reader, entry, "GID", false, &group);
	if (result < 0)
		return result;
	if (read->path[0] != '/')
		return refuse(error, -EINVAL, "\"Path\" must start with a slash");
	if (parse_mode(mode, &read->mode) < 0)
		return refuse(error, -EINVAL, "\"%s\" is not an octal mode", mode);
	result = (*user ? resolve_user(user, &read->uid, error) : 0)
			 ?: (*group ? resolve_group(group, &read->gid, error) : 0);
	return result == -ENOENT ? -EINVAL : result;
}

static int define(struct profile_reader *reader, const char *name, struct controller read)
{
	struct controller *controller =
		define_named(&reader->profiles->controllers, name, sizeof(*controller));
	if (!controller)
		return -ENOMEM;
	read.named = controller->named;
	*controller = read;
	return 0;
}

static int define_controller(struct profile_reader *reader, const json_t *entry,
			     struct controller read)
{
	const char *name = "";
	int result = read_text(reader, entry, "Controller", true, &name);
	if (result == 0 && (!*name || streq(name, V2_ROOT)))
		return refuse(&reader->error, -EINVAL, "no controller has that name");
	read.is_optional = read_flag(entry, "Optional", false);
	return result ?: define(reader, name, read);
}

int read_v1_controller(struct profile_reader *reader, const json_t *entry)
{
	struct controller read = {};
	return read_mount(reader, entry, &read) ?: define_controller(reader, entry, read);
}

int read_v2_root(struct profile_reader *reader, const json_t *entry)
{
	struct controller read = { .is_v2 = true };
	return read_mount(reader, entry, &read) ?: define(reader, V2_ROOT, read);
}

int read_v2_controller(struct profile_reader *reader, const json_t *entry)
{
	struct controller read = { .is_v2 = true };
	const json_t *depth = json_object_get(entry, "MaxActivationDepth");
	if (depth && (!json_is_integer(depth) || json_integer_value(depth) < 0))
		return refuse(&reader->error, -EINVAL, "\"MaxActivationDepth\" must be 0 or more");
	if (read_flag(entry, "NeedsActivation", false))
		read.activation_depth = depth ? MIN(json_integer_value(depth), INT_MAX) : INT_MAX;
	return define_controller(reader, entry, read);
}
