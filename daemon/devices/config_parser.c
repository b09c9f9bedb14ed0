/* The grammar of ueventd.rc, of every release. A bad line costs that line. */
#include <ctype.h>

#include "base/ids.h"
#include "base/text.h"
#include "devices/config.h"
#include "devices/helper.h"
#include "rc/arguments.h"
#include "rc/keywords.h"
#include "rc/tokens.h"

#define MAX_SOCKET_BUFFER (1024 * MiB)

struct parser {
	struct device_config *config;
	struct section *section; /* The open one. */
	bool skips_section;      /* Its header was rejected. */
};

static int check_room(const struct device_config *config, struct error *error)
{
	if (config->permission_count + config->section_count + config->handler_count <
	    MAX_DEVICE_RULES)
		return 0;
	return refuse(error, -E2BIG, "the limit is %d rules and sections", MAX_DEVICE_RULES);
}

static bool is_permission(const char *word)
{
	return after_prefix(word, "/dev/") || after_prefix(word, "/sys/") ||
	       after_prefix(word, "mtd@");
}

int device_config_add_permission(struct device_config *config, char *const *argv,
				 struct origin origin, struct error *error)
{
	if (!is_permission(argv[0]))
		return refuse(error, -EINVAL, "\"%s\" does not start with /dev/, /sys/ or mtd@",
			      argv[0]);
	bool is_sysfs = after_prefix(argv[0], "/sys/");
	int count = 0, needed = is_sysfs ? 5 : 4;
	while (argv[count])
		count++;
	struct permission rule = { .origin = origin };
	rule.crosses_slashes = count == needed + 1 && streq(argv[needed], "no_fnm_pathname");
	if (count != needed + rule.crosses_slashes)
		return refuse(error, -EINVAL, "write `%s %sMODE USER GROUP [no_fnm_pathname]`",
			      argv[0], is_sysfs ? "ATTRIBUTE " : "");

	char *const *access = argv + needed - 3;
	int result = parse_mode_argument(access[0], &rule.mode, error)
			     ?: resolve_user(access[1], &rule.uid, error)
			     ?: resolve_group(access[2], &rule.gid, error)
			     ?: check_room(config, error);
	if (result < 0)
		return result;

	_cleanup_free_ char *pattern = strdup(argv[0]);
	_cleanup_free_ char *attribute = is_sysfs ? strdup(argv[1]) : NULL;
	if (!pattern || (is_sysfs && !attribute) ||
	    !ARRAY_APPEND(config->permissions, config->permission_count))
		return fail_memory(error);
	rule.pattern = TAKE_PTR(pattern);
	rule.attribute = TAKE_PTR(attribute);
	config->permissions[config->permission_count - 1] = rule;
	return 0;
}

static int parse_section(struct parser *parser, char *const *argv, struct error *error)
{
	struct device_config *config = parser->config;
	bool is_driver = streq(argv[0], "driver");
	parser->skips_section = true;
	if (find_section(config, argv[1], is_driver))
		return refuse(error, -EEXIST, "%s %s has a section already, and the first counts",
			      argv[0], argv[1]);
	if (check_room(config, error) < 0)
		return -E2BIG;

	_cleanup_free_ char *name = strdup(argv[1]);
	parser->section = name ? ARRAY_APPEND(config->sections, config->section_count) : NULL;
	if (!parser->section)
		return fail_memory(error);
	*parser->section = (struct section){ .name = TAKE_PTR(name), .is_driver = is_driver };
	parser->skips_section = false;
	return 0;
}

static int parse_devname(struct parser *parser, char *const *argv, struct error *error)
{
	int naming = parse_choice(argv[1], "uevent_devname uevent_devpath sys_name", error);
	if (naming >= 0)
		parser->section->naming = naming;
	return naming;
}

static int parse_dirname(struct parser *parser, char *const *argv, struct error *error)
{
	if (argv[1][0] != '/')
		return refuse(error, -EINVAL, "\"%s\" does not start with a slash", argv[1]);
	char *folder = strdup(argv[1]);
	if (!folder)
		return fail_memory(error);
	while (ends_with(folder, "/"))
		folder[strlen(folder) - 1] = '\0';
	free(parser->section->folder);
	parser->section->folder = folder;
	return 0;
}

static int add_all(struct strings *list, char *const *words, struct error *error)
{
	for (; *words; words++)
		if (strings_add(list, *words) < 0)
			return fail_memory(error);
	return 0;
}

static int parse_firmware_folders(struct parser *parser, char *const *argv, struct error *error)
{
	return add_all(&parser->config->firmware_folders, argv + 1, error);
}

static int parse_restorecon_folder(struct parser *parser, char *const *argv, struct error *error)
{
	return add_all(&parser->config->restorecon_folders, argv + 1, error);
}

static int split_command(const char *text, struct strings *command, struct error *error)
{
	if (split_words(text, command) < 0)
		return fail_memory(error);
	return command->count > 0 ? 0 : refuse(error, -EINVAL, "the handler's program is empty");
}

static int parse_handler(struct parser *parser, char *const *argv, struct error *error)
{
	struct device_config *config = parser->config;
	for (size_t i = 0; i < config->handler_count; i++)
		if (streq(config->handlers[i].pattern, argv[1]))
			return refuse(error, -EEXIST, "%s has a handler already", argv[1]);

	uid_t uid;
	gid_t gid;
	_cleanup_(strings_free) struct strings command = {};
	int result = resolve_user(argv[2], &uid, error)
			     ?: resolve_group(argv[4] ? argv[3] : "0", &gid, error)
			     ?: split_command(argv[4] ?: argv[3], &command, error)
			     ?: check_room(config, error);
	if (result < 0)
		return result;

	_cleanup_free_ char *pattern = strdup(argv[1]);
	if (!pattern || !ARRAY_APPEND(config->handlers, config->handler_count))
		return fail_memory(error);
	config->handlers[config->handler_count - 1] =
		(struct firmware_handler){ TAKE_PTR(pattern), command, uid, gid };
	command = (struct strings){};
	return 0;
}

static int parse_switch(const char *word, bool *is_on, struct error *error)
{
	int choice = parse_choice(word, "disabled enabled", error);
	if (choice >= 0)
		*is_on = choice;
	return choice;
}

static int parse_modalias(struct parser *parser, char *const *argv, struct error *error)
{
	return parse_switch(argv[1], &parser->config->loads_modules, error);
}

static int parse_parallel(struct parser *parser, char *const *argv, struct error *error)
{
	return parse_switch(argv[1], &parser->config->restores_in_parallel, error);
}

static int parse_socket_buffer(struct parser *parser, char *const *argv, struct error *error)
{
	static const char units[] = "bkmg";
	char *end;
	unsigned long long count = strtoull(argv[1], &end, 10);
	const char *unit = *end ? strchr(units, tolower((unsigned char)*end++)) : units;
	int shift = unit ? 10 * (unit - units) : 0;
	if (!unit || *end || count == 0 || count > MAX_SOCKET_BUFFER >> shift)
		return refuse(error, -EINVAL, "\"%s\" is not a size from 1 to 1G, such as 16M",
			      argv[1]);
	parser->config->socket_buffer = count << shift;
	return 0;
}

/* Imports are followed once the file has ended. */
static int parse_import(struct parser *parser, char *const *argv, struct error *error)
{
	(void)parser, (void)argv, (void)error;
	return 0;
}

static const struct line_kind {
	struct keyword keyword;
	bool is_in_section;
	int (*parse)(struct parser *parser, char *const *argv, struct error *error);
} kinds[] = {
	{ { "subsystem", 1, 1 }, false, parse_section },
	{ { "driver", 1, 1 }, false, parse_section },
	{ { "devname", 1, 1 }, true, parse_devname },
	{ { "dirname", 1, 1 }, true, parse_dirname },
	{ { "firmware_directories", 1, MANY }, false, parse_firmware_folders },
	{ { "external_firmware_handler", 3, 4 }, false, parse_handler },
	{ { "modalias_handling", 1, 1 }, false, parse_modalias },
	{ { "uevent_socket_rcvbuf_size", 1, 1 }, false, parse_socket_buffer },
	{ { "parallel_restorecon", 1, 1 }, false, parse_parallel },
	{ { "parallel_restorecon_dir", 1, 1 }, false, parse_restorecon_folder },
	{ { "import", 1, 1 }, false, parse_import },
};

static const struct line_kind *find_kind(const char *word, struct error *error)
{
	FOR_EACH(kind, kinds)
		if (streq(kind->keyword.name, word))
			return kind;

	struct suggestion suggestion = { .wanted = word };
	FOR_EACH(kind, kinds)
		suggest(&suggestion, kind->keyword.name);
	refuse(error, -ENOENT, "unknown keyword \"%s\"%s", word, suggestion_text(&suggestion));
	return NULL;
}

static void close_section(struct parser *parser)
{
	parser->section = NULL;
	parser->skips_section = false;
}

static int parse_line(struct parser *parser, const struct statement *line, struct error *error)
{
	if (line->is_spoiled) {
		parser->skips_section |= is_one_of(line->argv[0], "subsystem driver");
		return 0;
	}
	if (line->argv[0][0] == '/' || is_permission(line->argv[0])) {
		close_section(parser);
		return device_config_add_permission(parser->config, line->argv, line->origin,
						    error);
	}

	const struct line_kind *kind = find_kind(line->argv[0], error);
	if (!kind)
		return -ENOENT;
	if (!kind->is_in_section)
		close_section(parser);
	else if (parser->skips_section)
		return 0;
	else if (!parser->section)
		return refuse(error, -EINVAL, "%s belongs in a subsystem or driver section",
			      line->argv[0]);
	return check_argument_count(&kind->keyword, line->argc - 1, error)
		       ?: kind->parse(parser, line->argv, error);
}

static void follow_import(struct device_config *config, const struct statement *import,
			  property_getter *get, struct problems *problems)
{
	struct error error;
	_cleanup_(buffer_free) struct buffer path = {};
	if (expand(import->argv[1], get, &path, &error) < 0)
		report(problems, import->origin, RULE_missing_import, "cannot import %s: %s",
		       import->argv[1], error.text);
	else
		device_config_import(config, buffer_text(&path), import->origin, get, problems);
}

void device_config_parse(struct device_config *config, const char *file, const char *text,
			 size_t size, property_getter *get, struct problems *problems)
{
	_cleanup_(statements_freep) struct statement *lines = NULL;
	if (tokenize(file, text, size, problems, &lines) < 0)
		report(problems, (struct origin){ file, 0 }, RULE_unreadable, "out of memory");

	struct parser parser = { config };
	FOR_EACH_STATEMENT(line, lines) {
		struct error error;
		if (parse_line(&parser, line, &error) < 0)
			report(problems, line->origin, RULE_bad_ueventd, "%s", error.text);
	}
	FOR_EACH_STATEMENT(line, lines)
		if (get && line->argc == 2 && streq(line->argv[0], "import"))
			follow_import(config, line, get, problems);
}
