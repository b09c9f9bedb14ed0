/* What happened, as indented text or as JSON, and what did not. */
#include "ctl/simulate/simulation.h"

#include <stdarg.h>

#include "base/text.h"
#include "ctl/json.h"
#include "ctl/offline/links.h"
#include "ctl/print.h"
#include "props/properties.h"

static const struct {
	char kind[12], lead[24];
	bool shows_origin;
	enum colour colour;
} styles[TOLD_COUNT] = {
	[TOLD_EVENT] = { "event", "event ", false, BOLD },
	[TOLD_PROPERTY] = { "property", "property ", false, BOLD },
	[TOLD_STEP] = { "step", "step ", false, BOLD },
	[TOLD_ACTION] = { "action", "  on ", true },
	[TOLD_COMMAND] = { "command", "    " },
	[TOLD_START] = { "start", "      starts ", false, GREEN },
	[TOLD_EXIT] = { "exit", "      exits ", false, DIM },
	[TOLD_WAIT] = { "wait", "      would wait for ", false, YELLOW },
	[TOLD_NOTE] = { "note", "      ", false, YELLOW },
	[TOLD_FAILURE] = { "failure", "      fails: ", true, RED },
};

static struct {
	enum transcript_form form;
	json_t *document;
} transcript;

void transcript_begin(enum transcript_form form)
{
	transcript.form = form;
	if (form == FORM_JSON)
		transcript.document = json_pack("{s[] s[]}", "steps", "never_ran");
}

static json_t *describe(const char *key, const char *value, struct origin origin, const char *text)
{
	json_t *object = json_pack("{so so}", key, json_text(value), "text", json_text(text));
	if (origin.file)
		json_object_set_new(object, "origin", json_text(CAUSE_TEXT(by_line(origin))));
	return object;
}

void tell(enum happening kind, struct origin origin, const char *format, ...)
{
	if (transcript.form == FORM_SILENT)
		return;
	_cleanup_free_ char *text = NULL;
	va_list arguments;
	va_start(arguments, format);
	must(vasprintf(&text, format, arguments));
	va_end(arguments);

	if (transcript.form == FORM_JSON) {
		json_append_at(transcript.document, "steps",
			       describe("kind", styles[kind].kind, origin, text));
		return;
	}
	set_colour(styles[kind].colour);
	fputs(styles[kind].lead, stdout);
	print_in_line(text);
	if (styles[kind].shows_origin)
		printf("  (%s:%u)", ONE_LINE(origin.file), origin.line);
	set_colour(PLAIN);
	putchar('\n');
}

struct raiser {
	const char *event;
	struct origin origin;
	UT_hash_handle hh;
};

static void note_raiser(const struct statement *command, void *context)
{
	struct raiser **raisers = context, *raiser = NULL;
	if (command->keyword != COMMAND_trigger)
		return;
	HASH_FIND_STR(*raisers, command->argv[1], raiser);
	if (raiser)
		return;
	raiser = MUST_HAVE(malloc(sizeof(*raiser)));
	*raiser = (struct raiser){ command->argv[1], command->origin };
	HASH_ADD_KEYPTR(hh, *raisers, raiser->event, strlen(raiser->event), raiser);
	must(HASH_ADDED(raiser) ? 0 : -ENOMEM);
}

static void explain(const struct config *config, const struct action *action,
		    struct raiser *raisers, struct buffer *reason)
{
	struct raiser *raiser = NULL;
	if (action->event)
		HASH_FIND_STR(raisers, action->event, raiser);

	if (action->missed && is_empty(action->missed_value))
		buffer_printf(reason, "%s was not set", action->missed->name);
	else if (action->missed)
		buffer_printf(reason, "%s was \"%s\"", action->missed->name, action->missed_value);
	else if (raiser)
		buffer_printf(reason, "%s was not raised; %s:%u would do that", action->event,
			      raiser->origin.file, raiser->origin.line);
	else if (action->event && !is_raised_by_init(config, action->event))
		buffer_printf(reason, "nothing raises %s", action->event);
	else if (action->event)
		buffer_printf(reason, "init had no cause to raise %s", action->event);
	else
		buffer_printf(reason, "none of its properties changed while init watched them");
}

static void tell_never_ran(const struct action *action, const char *reason, bool is_first)
{
	struct origin origin = action->header->origin;
	if (transcript.form == FORM_JSON) {
		json_append_at(transcript.document, "never_ran",
			       describe("reason", reason, origin, ACTION_TEXT(action)));
		return;
	}
	if (is_first)
		puts("\nnever ran:");
	printf("  on %s  (%s:%u): %s\n", ONE_LINE(ACTION_TEXT(action)), ONE_LINE(origin.file),
	       origin.line, ONE_LINE(reason));
}

void transcript_end(const struct config *config)
{
	if (transcript.form == FORM_SILENT)
		return;
	struct raiser *raisers = NULL;
	visit_commands(config, note_raiser, &raisers);
	for (size_t i = 0, count = 0; i < config->action_count; i++) {
		_cleanup_(buffer_free) struct buffer reason = {};
		if (config->actions[i]->runs > 0)
			continue;
		explain(config, config->actions[i], raisers, &reason);
		tell_never_ran(config->actions[i], buffer_text(&reason), count++ == 0);
	}
	HASH_FREE_ALL(raisers);
	if (transcript.document)
		print_json(transcript.document);
}
