/* Scripts: parsed, printed and parsed again, then booted through the queue. */
#include "rc/parser.h"
#include "rc/queue.h"
#include "rc/release.h"
#include "rc/tokens.h"
#include "tests/fuzz/fuzz.h"

static void require_round_trip(const struct statement *statement)
{
	_cleanup_(buffer_free) struct buffer text = {};
	_cleanup_(problems_free) struct problems problems = {};
	_cleanup_(statements_freep) struct statement *again = NULL;
	buffer_add_text(&text, " \n ");
	format_words(&text, statement->argc, statement->argv);
	tokenize("again", text.data, text.size, &problems, &again);
	REQUIRE(again && !again->next && again->argc == statement->argc);
	for (size_t i = 0; i < again->argc; i++)
		REQUIRE(streq(again->argv[i], statement->argv[i]));
}

static void run_queue(struct config *config)
{
	struct queue queue;
	queue_init(&queue, config);
	queue_boot(&queue);
	for (int turn = 0; turn < 200 && !queue_is_empty(&queue); turn++) {
		struct work work = {};
		if (queue_next(&queue, &work) <= 0 || !work.action)
			continue;
		if (work.command->keyword == COMMAND_trigger)
			queue_event(&queue, work.command->argv[1], by_init(NULL));
		if (work.command->keyword == COMMAND_setprop)
			queue_change(&queue, work.command->argv[1], work.command->argv[2],
				     by_init(NULL));
		require_round_trip(work.command);
		action_unref(work.action);
	}
	queue_clear(&queue);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const int releases[] = { NEWEST, 8, 19, 29 };
	isolate();
	release_set((struct release){ releases[size % 4], releases[size % 4] });
	_cleanup_(config_freep) struct config *config = config_new(some_value);
	statements_free(
		parse_script(config, &(struct script){ "fuzz.rc" }, (const char *)data, size));
	run_queue(config);
	return 0;
}
