/* The parse_*() half of rc/options.h. */
#include "rc/options.h"

#include <ctype.h>
#include <fcntl.h>
#include <sys/capability.h>
#include <sys/socket.h>

#include "base/ids.h"
#include "base/text.h"

#define MAX_SOCKET_NAME 95 /* What sun_path has room for after /dev/socket/. */
#define MAX_NOTIFY_FD 63

static int unknown_capability(const char *word, struct error *error)
{
	struct suggestion suggestion = { .wanted = strncasecmp(word, "CAP_", 4) ? word : word + 4 };
	for (cap_value_t value = 0; value <= CAP_LAST_CAP; value++) {
		char *name = cap_to_name(value);
		for (char *letter = name; letter && *letter; letter++)
			*letter = toupper(*letter);
		if (name && after_prefix(name, "CAP_"))
			suggest(&suggestion, name + 4);
		cap_free(name);
	}
	return refuse(error, -EINVAL, "unknown capability \"%s\"%s", word,
		      suggestion_text(&suggestion));
}

int parse_capabilities(const struct statement *option, uint64_t *set, struct error *error)
{
	*set = 0;
	for (char *const *word = option->argv + 1; *word; word++) {
		char name[48];
		cap_value_t value;
		if ((*word)[strspn(*word, "ABCDEFGHIJKLMNOPQRSTUVWXYZ_")] ||
		    FORMAT(name, "CAP_%s", *word) < 0 || cap_from_name(name, &value) < 0)
			return unknown_capability(*word, error);
		*set |= (uint64_t)1 << value;
	}
	return 0;
}

int parse_ioprio(const struct statement *option, struct error *error)
{
	int64_t level;
	int class = parse_choice(option->argv[1], "rt be idle", error);
	if (class < 0)
		return class;
	return parse_number_argument(option->argv[2], 0, 7, &level, error)
		       ?: (class + 1) << 13 | (int)level;
}

int parse_file_access(const struct statement *option, struct error *error)
{
	static const int modes[] = { O_RDONLY, O_WRONLY, O_RDWR };
	int choice = parse_choice(option->argv[2], "r w rw", error);
	return choice < 0 ? choice : modes[choice];
}

int spec_groups(const struct spec *spec, gid_t groups[MAX_SUPPLEMENTARY_GROUPS],
		struct error *error)
{
	int count = 0;
	FOR_EACH_OPTION(option, spec, OPTION_group) {
		for (char *const *word = option->argv + 2; *word; word++) {
			int result = resolve_group(*word, &groups[count++], error);
			if (result < 0)
				return result;
		}
	}
	return count;
}

int parse_critical(const struct statement *option, struct critical_option *critical,
		   struct error *error)
{
	*critical = (struct critical_option){ .window = DEFAULT_CRASH_WINDOW };
	for (char *const *word = option->argv + 1; *word; word++) {
		const char *window = after_prefix(*word, "window=");
		int64_t minutes = 0;
		if (after_prefix(*word, "target="))
			critical->target = after_prefix(*word, "target=");
		else if (!window)
			return refuse(error, -EINVAL, "\"%s\" is not window=MINUTES or target=NAME",
				      *word);
		else if (streq(window, "off"))
			critical->window = 0;
		else if (parse_number_argument(window, 0, 1000000, &minutes, error) < 0)
			return -EINVAL;
		else
			critical->window = MAX(minutes * MINUTE, 1);
	}
	return 0;
}

struct critical_option spec_critical(const struct spec *spec)
{
	struct critical_option last = {}, each;
	FOR_EACH_OPTION(option, spec, OPTION_critical)
		if (parse_critical(option, &each, NULL) == 0 && each.window > 0)
			last = each;
	return last;
}

static int parse_socket_type(const char *word, struct socket_option *socket, struct error *error)
{
	static const int types[] = { SOCK_STREAM, SOCK_DGRAM, SOCK_SEQPACKET };
	char copy[64], *rest = copy;
	FORMAT(copy, "%s", word);

	int choice = parse_choice(strsep(&rest, "+"), "stream dgram seqpacket", error);
	if (choice >= 0)
		socket->type = types[choice];
	while (choice >= 0 && rest) {
		choice = parse_choice(strsep(&rest, "+"), "passcred listen", error);
		socket->passes_credentials |= choice == 0;
		socket->listens |= choice == 1;
	}
	return MIN(choice, 0);
}

int parse_socket(const struct statement *option, struct socket_option *socket, struct error *error)
{
	*socket = (struct socket_option){ .name = option->argv[1], .type = SOCK_STREAM };
	if (!*socket->name || strlen(socket->name) > MAX_SOCKET_NAME)
		return refuse(error, -EINVAL, "a socket's name has 1 to %d bytes", MAX_SOCKET_NAME);
	if (option->argc == 3)
		return parse_mode_argument(option->argv[2], &socket->mode, error);

	int result = parse_socket_type(option->argv[2], socket, error)
			     ?: parse_mode_argument(option->argv[3], &socket->mode, error);
	if (result == 0 && option->argc > 4)
		result = resolve_user(option->argv[4], &socket->uid, error);
	if (result == 0 && option->argc > 5)
		result = resolve_group(option->argv[5], &socket->gid, error);
	socket->label = option->argc > 6 ? option->argv[6] : NULL;
	return result;
}

int parse_notify(const struct statement *option, struct notify_option *notify, struct error *error)
{
	const char *kind = option->argv[1], *argument = option->argv[2];
	*notify = (struct notify_option){ .fd = -1 };

	if (streq(kind, "fd") && argument) {
		int64_t fd = -1;
		int result = parse_number_argument(argument, 1, MAX_NOTIFY_FD, &fd, error);
		notify->fd = fd;
		return result;
	}
	bool is_sd = streq(kind, "sd");
	if (is_sd && !argument)
		return 0;
	if (is_sd && after_prefix(argument, "watchdog="))
		return parse_seconds_argument(strchr(argument, '=') + 1, &notify->watchdog, error);
	return refuse(error, -EINVAL, "write `notify sd [watchdog=SECONDS]` or `notify fd N`");
}

int parse_keycodes(const struct statement *option, struct key_set *keys, struct error *error)
{
	if (option->argc == 2 && streq(option->argv[1], "none"))
		return 0;
	for (char *const *word = option->argv + 1; *word; word++) {
		_cleanup_free_ char *list = strdup(*word);
		if (!list)
			return fail_memory(error);
		for (char *rest = list; rest;) {
			int64_t code;
			if (parse_number_argument(strsep(&rest, ","), 0, KEY_MAX, &code, error) < 0)
				return -EINVAL;
			if (isset(keys->bits, code))
				return refuse(error, -EINVAL, "key %d is given twice", (int)code);
			setbit(keys->bits, code);
		}
	}
	return 0;
}
