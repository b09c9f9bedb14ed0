#include "rc/parser.h"

#include "base/root.h"
#include "base/text.h"
#include "rc/arguments.h"
#include "rc/options.h"
#include "rc/release.h"
#include "rc/tokens.h"

#define LAST_API_LEVEL_WITHOUT_USER 202404

struct parser {
	struct config *config;
	const struct script *script;
	struct statement *rest;
	struct statement *imports, **imports_tail;
	struct error error;
};

bool is_vendor_path(const char *path)
{
	return after_prefix(path, "/vendor") || after_prefix(path, "/odm");
}

static bool is_header(const struct statement *statement)
{
	return is_one_of(statement->argv[0], "on service import");
}

/* Reports `parser->error`. A shortage is not the script's fault, and spoils the whole config. */
static void complain(struct parser *parser, struct origin origin, int code, enum rule_id rule)
{
	if (is_shortage(code)) {
		parser->config->is_incomplete = true;
		rule = RULE_unreadable;
	}
	report(&parser->config->problems, origin, rule, "%s", parser->error.text);
}

static enum rule_id rule_for_line(int code, bool belongs_elsewhere)
{
	switch (code) {
	case -ENOENT:
		return belongs_elsewhere ? RULE_misplaced : RULE_unknown_keyword;
	case -E2BIG:
		return RULE_argument_count;
	case -ENOSPC:
		return RULE_limit;
	default:
		return RULE_bad_argument;
	}
}

static void skip_body(struct parser *parser)
{
	while (parser->rest && !is_header(parser->rest))
		free(statements_pop(&parser->rest));
}

static bool import_is_command(const struct statement *import)
{
	if (has_quirk(QUIRK_IMPORT_IS_COMMAND))
		return true;
	const struct statement *next = import;
	while (next && streq(next->argv[0], "import"))
		next = next->next;
	return has_quirk(QUIRK_PLAIN_LINUX) && next && !is_header(next);
}

static void parse_commands(struct parser *parser, struct action *action)
{
	for (bool among_imports = false; parser->rest;) {
		bool is_import = streq(parser->rest->argv[0], "import");
		among_imports = is_import && (among_imports || import_is_command(parser->rest));
		if (is_header(parser->rest) && !among_imports)
			return;
		if (parser->rest->is_spoiled) {
			free(statements_pop(&parser->rest));
			continue;
		}

		struct origin origin = parser->rest->origin;
		bool is_option = find_option(parser->rest->argv[0], NULL) >= 0;
		int result =
			action_add_command(action, statements_pop(&parser->rest), &parser->error);
		if (result < 0)
			complain(parser, origin, result, rule_for_line(result, is_option));
	}
}

static bool may_watch(struct parser *parser, const struct action *action)
{
	const struct config *config = parser->config;
	if (!parser->script->is_vendor || !config->vendor_may_watch)
		return true;
	for (size_t i = 0; i < action->condition_count; i++) {
		if (config->vendor_may_watch(action->conditions[i].name))
			continue;
		report(&parser->config->problems, action->header->origin, RULE_vendor_trigger,
		       "a vendor script may not watch %s, so this action is dropped",
		       action->conditions[i].name);
		return false;
	}
	return true;
}

static void parse_action(struct parser *parser, struct statement *header)
{
	struct origin origin = header->origin;
	_cleanup_(action_unrefp) struct action *action = NULL;
	int result = action_new(header, &action, &parser->error);
	if (result == 0 && parser->script->is_apex && !parser->script->is_vendor)
		result = refuse(&parser->error, -EINVAL, "only a vendor APEX may have actions");
	if (result < 0)
		complain(parser, origin, result, RULE_bad_section);
	if (result < 0 || !may_watch(parser, action)) {
		skip_body(parser);
		return;
	}

	parse_commands(parser, action);
	if (action->header->next && config_add_action(parser->config, action) < 0)
		complain(parser, origin, fail_memory(&parser->error), RULE_unreadable);
}

static int check_interface_is_free(struct parser *parser, const struct spec *spec,
				   const struct statement *option)
{
	if (!streq(option->argv[0], "interface") || option->argc != 3 ||
	    spec_has(spec, OPTION_override))
		return 0;
	const struct spec *other = config_interface(parser->config, option);
	if (!other || streq(spec_name(other), spec_name(spec)))
		return 0;
	return refuse(&parser->error, -EINVAL, "service %s already has interface %s/%s",
		      spec_name(other), option->argv[1], option->argv[2]);
}

/* False if a line was lost to a shortage, since what is left may grant more than was meant. */
static bool parse_options(struct parser *parser, struct spec *spec)
{
	bool is_whole = true;
	while (parser->rest && !is_header(parser->rest)) {
		_cleanup_(statements_freep) struct statement *option =
			statements_pop(&parser->rest);
		struct origin origin = option->origin;
		bool is_command = find_command(option->argv[0], NULL) >= 0;
		bool is_reported = option->is_spoiled;
		int result = check_interface_is_free(parser, spec, option)
				     ?: spec_add_option(spec, TAKE_PTR(option), parser->config->get,
							&parser->error);
		if (result < 0 && !is_reported)
			complain(parser, origin,
				 wrap(&parser->error, result, "service %s", spec_name(spec)),
				 rule_for_line(result, is_command));
		is_whole &= result != -ENOMEM;
	}
	return is_whole;
}

/* Two programs moved when they left the ramdisk; scripts of older vendors still name them there. */
static struct statement *with_moved_program(struct statement *header)
{
	static const struct {
		enum quirk quirk;
		const char *old, *new;
	} moves[] = {
		{ QUIRK_OLD_WATCHDOGD_PATH, "/sbin/watchdogd", "/system/bin/watchdogd" },
		{ QUIRK_OLD_CHARGER_PATH, "/charger", "/system/bin/charger" },
	};
	FOR_EACH(move, moves) {
		if (!has_quirk(move->quirk) || !streq(header->argv[2], move->old) ||
		    root_has(move->old))
			continue;
		_cleanup_free_ struct statement *old = header;
		old->argv[2] = (char *)move->new;
		header = statement_new(old->origin, old->argc, (const char **)old->argv);
		if (header)
			header->is_vendor = old->is_vendor;
		break;
	}
	return header;
}

static int check_service_header(const struct statement *header, struct error *error)
{
	if (header->argc < 3)
		return refuse(error, -EINVAL, "`service` needs a name and a program");
	if (strlen(header->argv[1]) > MAX_SERVICE_NAME || !is_property_name(header->argv[1]))
		return refuse(
			error, -EINVAL,
			"\"%s\" cannot name a service: use up to %d letters, digits and _-.@:",
			header->argv[1], MAX_SERVICE_NAME);
	return 0;
}

static int check_override(struct parser *parser, const struct spec *spec)
{
	const struct spec *earlier = config_service(parser->config, spec_name(spec));
	if (!earlier)
		return 0;

	const char *objection = NULL;
	if (!spec_has(spec, OPTION_override))
		objection = "add `override` to replace it";
	else if (parser->script->is_apex && !spec_has(earlier, OPTION_updatable))
		objection = "an APEX may override only an `updatable` service";
	else if (earlier->header->is_vendor != spec->header->is_vendor)
		objection = "vendor and platform may not override each other";
	if (!objection)
		return 0;
	return refuse(&parser->error, -EEXIST, "service %s is already defined at %s:%u; %s",
		      spec_name(spec), earlier->header->origin.file, earlier->header->origin.line,
		      objection);
}

static int add_service(struct parser *parser, struct spec *spec)
{
	if (spec_has(spec, OPTION_oneshot) && spec_critical(spec).window > 0 &&
	    !has_quirk(QUIRK_CRITICAL_ONESHOT))
		return refuse(&parser->error, -EINVAL,
			      "service %s cannot be both critical and oneshot", spec_name(spec));
	if (!spec_has(spec, OPTION_user) && !spec->refusal &&
	    strtol(parser->config->get("ro.vendor.api_level"), NULL, 10) >
		    LAST_API_LEVEL_WITHOUT_USER)
		return refuse(&parser->error, -EINVAL,
			      "service %s needs a `user` line at this ro.vendor.api_level",
			      spec_name(spec));
	int result = check_override(parser, spec);
	if (result == 0 && config_add_service(parser->config, spec) < 0)
		return fail_memory(&parser->error);
	return result;
}

static void parse_service(struct parser *parser, struct statement *header)
{
	struct origin origin = header->origin;
	_cleanup_(spec_unrefp) struct spec *spec = NULL;
	int result = check_service_header(header, &parser->error);
	if (result < 0)
		free(header);
	else if ((spec = spec_new(with_moved_program(header))) && parse_options(parser, spec))
		result = add_service(parser, spec);
	else
		result = fail_memory(&parser->error);

	if (result < 0)
		complain(parser, origin, result,
			 result == -EEXIST ? RULE_duplicate_service : RULE_bad_section);
	skip_body(parser);
}

static void parse_import(struct parser *parser, struct statement *header)
{
	int result = parser->script->is_apex
			     ? refuse(&parser->error, -EINVAL, "a script in an APEX cannot import")
			     : recognize_command(header, &parser->error);
	if (result < 0) {
		complain(parser, header->origin, result, RULE_bad_section);
		free(header);
		return;
	}
	*parser->imports_tail = header;
	parser->imports_tail = &header->next;
}

static void parse_stray(struct parser *parser, struct statement *stray)
{
	struct suggestion suggestion = { .wanted = stray->argv[0] };
	suggest(&suggestion, "service");
	suggest(&suggestion, "import");
	suggest(&suggestion, "on");
	report(&parser->config->problems, stray->origin, RULE_misplaced,
	       "\"%s\" is in no `on` or `service` section%s%s", stray->argv[0],
	       suggestion_text(&suggestion),
	       parser->imports ? "; an import ends the one before" : "");
	free(stray);
}

/* The tokenizer has reported it. */
static void drop_spoiled(struct parser *parser, struct statement *line)
{
	if (is_one_of(line->argv[0], "on service"))
		skip_body(parser);
	free(line);
}

struct statement *parse_script(struct config *config, const struct script *script, const char *text,
			       size_t size)
{
	struct parser parser = { config, script, .imports_tail = &parser.imports };
	if (tokenize(script->file, text, size, &config->problems, &parser.rest) < 0)
		complain(&parser, (struct origin){ script->file, 0 }, fail_memory(&parser.error),
			 RULE_unreadable);

	while (parser.rest) {
		static void (*const sections[])(struct parser *,
						struct statement *) = { parse_action, parse_service,
									parse_import };
		struct statement *header = statements_pop(&parser.rest);
		header->is_vendor = script->is_vendor;
		int kind = parse_choice(header->argv[0], "on service import", NULL);
		if (header->is_spoiled)
			drop_spoiled(&parser, header);
		else
			(kind < 0 ? parse_stray : sections[kind])(&parser, header);
	}
	return parser.imports;
}
