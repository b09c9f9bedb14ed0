/* initctl --complete WORD...: what the last word may become. The shells' scripts only pass it on.
 */
#include "ctl/command.h"

#include "base/host.h"
#include "base/root.h"
#include "base/text.h"
#include "ctl/link.h"
#include "ctl/reader.h"
#include "rc/expand.h"
#include "rc/keywords.h"

/* An init that is stuck must not take the shell with it. */
#define PATIENCE (5 * SECOND)
/* The exit status that asks the shell to complete the name of a file. */
#define WANTS_FILE 10

/* The `--flag=` before a value that is being completed. */
static char lead[64];

/* The shell may insert it unquoted, so only plain names pass. */
static void offer(const char *typed, const char *word, const char *meaning)
{
	if (after_prefix(word, typed) && is_property_name(word))
		printf("%s%s%s%s\n", lead, word, meaning ? "\t" : "", meaning ?: "");
}

static void offer_each(const char *typed, const char *list)
{
	char words[256], *rest = words;
	FORMAT(words, "%s", list);
	for (const char *word; (word = next_word(&rest));)
		offer(typed, word, NULL);
}

/* `header` is `on TRIGGER [&& TRIGGER]...`. */
static void offer_event_of(const char *typed, char *header)
{
	next_word(&header);
	for (const char *word; (word = next_word(&header));)
		if (!after_prefix(word, "property:"))
			offer(typed, word, NULL);
}

static void offer_reply(const Control__Reply *reply, void *typed)
{
	if (reply->item_case == CONTROL__REPLY__ITEM_SERVICE)
		offer(typed, reply->service->name, reply->service->state);
	if (reply->item_case == CONTROL__REPLY__ITEM_SECTION &&
	    streq(reply->section->kind, "action"))
		offer_event_of(typed, reply->section->lines[0]);
}

static void offer_services(const char *typed)
{
	ask_init(REQUEST(STATUS), now() + PATIENCE, offer_reply, (void *)typed);
}

static void offer_events(const char *typed)
{
	ask_init(REQUEST(CONFIG), now() + PATIENCE, offer_reply, (void *)typed);
}

static void offer_properties(const char *typed)
{
	_cleanup_(view_close) struct view view = {};
	if (view_open(&view, runtime_folder()) < 0)
		return;
	struct listing listing = list_properties(&view);
	for (size_t i = 0; i < listing.count; i++)
		offer(typed, listing.items[i]->name, NULL);
	free(listing.items);
}

static void offer_keywords(const char *typed)
{
	FOR_EACH(keyword, command_keywords)
		offer(typed, keyword->name, NULL);
}

static void offer_targets(const char *typed)
{
	offer_each(typed, "bootloader fastboot recovery sideload userspace");
}

/* With no `family`, the first word of every command; with one, the second word of its own. */
static void offer_commands(const char *typed, const char *family)
{
	char previous[32] = "", first[32];
	for (const struct command *command = commands; command < commands + command_count;
	     command++) {
		const char *space = strchr(command->name, ' ');
		FORMAT(first, "%.*s", (int)strcspn(command->name, " "), command->name);
		if (command->run && !family && !streq(first, previous))
			offer(typed, first, space ? NULL : command->summary);
		if (command->run && family && space && streq(first, family))
			offer(typed, space + 1, command->summary);
		FORMAT(previous, "%s", first);
	}
}

static void offer_flags(const char *typed, const struct command *command)
{
	char flags[256], *rest = flags;
	FORMAT(flags, "%s", command->flags);
	for (char *flag; (flag = next_word(&rest));) {
		const char *meaning = find_flag_help(flag)->meaning;
		offer(typed, strsep(&flag, "="), meaning);
	}
	offer_each(typed, "--help --json");
}

/* `kind` is a word of a usage, such as `[SERVICE]` or `ROOT|FILE...`. */
static int offer_kind(const char *typed, const char *kind)
{
	static const struct {
		const char *name;
		void (*offer)(const char *typed);
	} sources[] = {
		{ "SERVICE", offer_services }, { "PROPERTY", offer_properties },
		{ "GLOB", offer_properties },  { "EVENT", offer_events },
		{ "COMMAND", offer_keywords }, { "TARGET", offer_targets },
	};
	char names[64], *rest = names;
	bool wants_file = false;
	FORMAT(names, "%s", kind);
	for (const char *name; (name = strsep(&rest, "[]|."));) {
		wants_file |= is_one_of(name, "ARGUMENT BOOTCHART DIR FILE");
		FOR_EACH(source, sources)
			if (streq(source->name, name))
				source->offer(typed);
	}
	return wants_file ? WANTS_FILE : OUTCOME_DONE;
}

static int offer_argument(const char *typed, const struct command *command, int position)
{
	char usage[64], *rest = usage;
	FORMAT(usage, "%s", command->words);
	const char *kind = next_word(&rest);
	/* The last kind repeats. What follows `[--` is for the shell, and files serve for that. */
	for (int i = 0; i < position; i++) {
		const char *next = next_word(&rest);
		if (next && streq(next, "[--"))
			break;
		kind = next ?: kind;
	}
	return position < command->max_words ? offer_kind(typed, kind) : OUTCOME_DONE;
}

/* `typed` is --flag=VALUE. */
static int offer_joined_value(const char *typed, const struct command *command)
{
	const char *value = strchr(typed, '=') + 1;
	FORMAT(lead, "%.*s", (int)(value - typed), typed);
	return is_one_of(lead, command->flags) ? offer_kind(value, find_flag_help(lead)->value)
					       : OUTCOME_DONE;
}

static int complete_command(const struct command *command, char **words)
{
	int position = 0;
	bool takes_flags = true;
	for (; words[1]; words++) {
		char valued[64];
		FORMAT(valued, "%s=", words[0]);
		if (!takes_flags || words[0][0] != '-') {
			position++;
			takes_flags &= !streq(command->name, "do");
		} else if (streq(words[0], "--")) {
			takes_flags = false;
		} else if (is_one_of(valued, command->flags) && !(++words)[1]) {
			return offer_kind(words[0], find_flag_help(valued)->value);
		}
	}
	if (!takes_flags || words[0][0] != '-')
		return offer_argument(words[0], command, position);
	if (strchr(words[0], '='))
		return offer_joined_value(words[0], command);
	offer_flags(words[0], command);
	return OUTCOME_DONE;
}

int complete(char **words)
{
	while (words[0] && words[1] && is_one_of(words[0], "--json help"))
		words++;
	if (!words[0])
		return OUTCOME_USAGE;
	if (!words[1]) {
		offer_commands(words[0], NULL);
		offer_each(words[0], words[0][0] == '-' ? "--help --json --version" : "help");
		return OUTCOME_DONE;
	}

	int length;
	const struct command *command = command_named(words, &length);
	if (command && words[length])
		return complete_command(command, words + length);
	if (!words[2])
		offer_commands(words[1], words[0]);
	return OUTCOME_DONE;
}
