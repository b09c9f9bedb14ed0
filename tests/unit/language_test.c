/* Tokens, expansion, sections, imports, the queue, and the limits of each. */
#include "rc/loader.h"
#include "rc/queue.h"
#include "rc/release.h"
#include "rc/tokens.h"

#include "fake_root.h"
#include "unit.h"

static const char *get(const char *name)
{
	return streq(name, "a") ? "one" : streq(name, "dollar") ? "${a}" : "";
}

/* Each statement as LINE:[word][word], and each problem as LINE!rule. Spoiled ones are left out. */
static void assert_tokens(const char *text, size_t size, const char *expected)
{
	_cleanup_(problems_free) struct problems problems = {};
	_cleanup_(statements_freep) struct statement *statements = NULL;
	_cleanup_(buffer_free) struct buffer seen = {};
	assert_int_equal(tokenize("file", text, size, &problems, &statements), 0);
	FOR_EACH_STATEMENT(statement, statements) {
		if (statement->is_spoiled)
			continue;
		buffer_printf(&seen, "%u:", statement->origin.line);
		for (size_t i = 0; i < statement->argc; i++)
			buffer_printf(&seen, "[%s]", statement->argv[i]);
	}
	for (size_t i = 0; i < problems.count; i++)
		buffer_printf(&seen, "%u!%s", problems.items[i].origin.line,
			      rules[problems.items[i].rule].name);
	assert_string_equal(buffer_text(&seen), expected);
}

#define ASSERT_TOKENS(text, expected) assert_tokens(text, sizeof(text) - 1, expected)

static void cuts_words(void **state)
{
	(void)state;
	ASSERT_TOKENS("a\"b c\"d \"\" 'e f'", "1:[ab cd][]['e][f']");
	ASSERT_TOKENS("\"a\\n\" a\\n\\t\\\\\\ \\x", "1:[a\\n][a\n\t\\ x]");
	ASSERT_TOKENS("a#b # c \\\nd", "1:[a#b]2:[d]");
	ASSERT_TOKENS("a\\\n  b \\\r\n #c\nd \\\n\ne", "1:[ab][#c]4:[d][]6:[e]");
	ASSERT_TOKENS("\ufeffa \"b\r\nc\"\r\nd\\", "1:[a][b\nc]3:[d]");
	ASSERT_TOKENS("a \"b\nc\n", "2:[c]1!unclosed-quote");
	ASSERT_TOKENS("a b\0c\nd", "2:[d]1!encoding");
	ASSERT_TOKENS("a\rb\r", "1!encoding");
}

static void bounds_a_line(void **state)
{
	(void)state;
	static const char *const units[] = { "x", "x " };
	FOR_EACH(unit, units) {
		_cleanup_(buffer_free) struct buffer text = {};
		while (text.size <= MAX_STATEMENT_BYTES)
			buffer_add_text(&text, *unit);
		buffer_add_text(&text, "\nnext");
		assert_tokens(text.data, text.size, "2:[next]1!limit");
	}
}

static void what_is_printed_reads_back(void **state)
{
	(void)state;
	char *words[] = { "", "a b", "#c", "#\"\\", "\n\t\r" };
	_cleanup_(buffer_free) struct buffer text = {};
	assert_int_equal(format_words(&text, ARRAY_SIZE(words), words), 0);
	assert_tokens(text.data, text.size, "1:[][a b][#c][#\"\\][\n\t\r]");
}

static void assert_expands(const char *word, bool twice, const char *expected)
{
	_cleanup_(strings_free) struct strings result = {};
	int code = expand_words((char *[]){ "$keyword", (char *)word, NULL }, twice, get, &result,
				NULL);
	assert_string_equal(code < 0 ? "(error)" : result.items[1], expected);
}

static void expands(void **state)
{
	(void)state;
	static const char *const cases[][3] = {
		{ "x${a}y", "xoney", "xoney" },   { "${b:-c:-d}", "c:-d", "c:-d" },
		{ "${b}", "(error)", "(error)" }, { "${b:-}", "(error)", "(error)" },
		{ "${}", "(error)", "(error)" },  { "${a", "(error)", "(error)" },
		{ "$a", "(error)", "(error)" },   { "a$", "a", "a" },
		{ "$$$$x", "$$x", "$x" },         { "$$x", "$x", "$x" },
		{ "${dollar}", "${a}", "${a}" },  { "$${a}", "${a}", "one" },
	};
	FOR_EACH(each, cases) {
		assert_expands((*each)[0], false, (*each)[1]);
		assert_expands((*each)[0], true, (*each)[2]);
	}
	release_set((struct release){ 29, 29 });
	assert_expands("x$a", false, "xone");
	release_set((struct release){ NEWEST, NEWEST });
}

static void keywords_are_sorted(void **state)
{
	(void)state;
	assert_int_equal(COMMAND_COUNT, 72);
	assert_int_equal(OPTION_COUNT, 39 + 2);
	for (int id = 0; id < COMMAND_COUNT; id++)
		assert_int_equal(find_command(command_keywords[id].name, NULL), id);
	for (int id = 0; id < OPTION_COUNT; id++)
		assert_int_equal(find_option(option_keywords[id].name, NULL), id);
}

static struct config *load(const char *text)
{
	put_file("/init.rc", text);
	struct config *config = config_new(get);
	load_boot_scripts(config);
	return config;
}

static void rejects_what_is_wrong(void **state)
{
	(void)state;
	static const char *const cases[][2] = {
		{ "setprop a b", "in no `on` or `service` section" },
		{ "on a b", "joined by &&" },
		{ "on a && b", "one event at most" },
		{ "on property:a", "lacks =VALUE" },
		{ "on property:a=1 && property:a=2", "tested twice" },
		{ "on a.b", "may hold only letters" },
		{ "on boot\nuser root", "is a service option, not a command" },
		{ "on boot\nstart", "start takes 1 argument, not 0" },
		{ "service s", "needs a name and a program" },
		{ "service s/t /p", "cannot name a service" },
		{ "service s /p\nservice s /p", "already defined at /init.rc:1" },
		{ "service s /p\ncritical\noneshot", "both critical and oneshot" },
		{ "service s /p\npriority 20", "from -20 to 19" },
		{ "service s /p\ncapabilities NET_RAV", "did you mean \"NET_RAW\"" },
		{ "service s /p\nsocket a stream+loud 600", "passcred listen" },
		{ "service s /p\nsocket a 600\nsocket a 600", "already given on line 2" },
		{ "service s /p\nrlimit rtio 1 1", "unknown resource" },
		{ "service s /p\nfile relative r", "absolute path" },
		{ "service s /p\nkeycodes 1 1", "given twice" },
		{ "service s /p\nconsole\nstdio_to_kmsg", "exclude each other" },
		{ "service s /p\nonrestart dance", "unknown command" },
		{ "service s /p\ninterface aidl x\nservice t /p\ninterface aidl x",
		  "already has interface" },
		{ "import /init.rc", "would never end" },
	};
	FOR_EACH(each, cases) {
		_cleanup_(config_freep) struct config *config = load((*each)[0]);
		assert_int_equal(config->problems.count, 1);
		assert_contains(config->problems.items[0].text, (*each)[1]);
	}
}

static void a_spoiled_header_costs_its_section(void **state)
{
	(void)state;
	_cleanup_(config_freep) struct config *services =
		load("service a /a\nuser nobody\nservice b /b \"open\nuser root\nservice c /c");
	assert_int_equal(services->problems.count, 1);
	assert_int_equal(config_service(services, "a")->uid, 9999);
	assert_null(config_service(services, "b"));
	assert_non_null(config_service(services, "c"));

	_cleanup_(config_freep) struct config *actions =
		load("on boot\nstart a\non property:wipe=\"1\nrm /data/all");
	assert_int_equal(actions->problems.count, 1);
	assert_int_equal(actions->action_count, 1);
	assert_int_equal(actions->actions[0]->last->keyword, COMMAND_start);
}

static void a_spoiled_guard_costs_its_service(void **state)
{
	(void)state;
	_cleanup_(config_freep) struct config *guarded = load("service a /a\nuser \"nobody");
	assert_int_equal(guarded->problems.count, 1);
	assert_non_null(config_service(guarded, "a")->refusal);

	_cleanup_(config_freep) struct config *other = load("service a /a\noneshot \"\ndisabled");
	assert_int_equal(other->problems.count, 1);
	assert_null(config_service(other, "a")->refusal);
	assert_int_equal(config_service(other, "a")->options, 1 << OPTION_disabled);
}

/* How many actions are kept of `start`, `count` times the numbered `unit`, and `end`. */
static size_t count_kept(const char *start, const char *unit, int count, const char *end)
{
	_cleanup_(buffer_free) struct buffer text = {};
	buffer_add_text(&text, start);
	for (int i = 0; i < count; i++)
		buffer_printf(&text, "%s%04d=", unit, i);
	buffer_add_text(&text, end);
	_cleanup_(config_freep) struct config *config = load(text.data);
	assert_int_equal(config->action_count + config->problems.count, 1);
	return config->action_count;
}

static void takes_what_is_at_a_limit(void **state)
{
	(void)state;
	for (int past = 0; past <= 1; past++) {
		assert_int_equal(count_kept("on boot", " && p", MAX_CONDITIONS + past, "\nstart a"),
				 !past);
		assert_int_equal(
			count_kept("on boot\nexec", " ", MAX_STATEMENT_WORDS - 1 + past, ""),
			!past);
		/* "exec " and 8191 units of 8 bytes are 3 short. */
		assert_int_equal(count_kept("on boot\nexec ", "abc", 8191, past ? "abcd" : "abc"),
				 !past);
	}
}

static void bounds_imports(void **state)
{
	(void)state;
	/* Each imports the next twice, so without a bound there would be 2^70 files to read. */
	for (int depth = 0; depth < 70; depth++) {
		char path[32], text[64];
		FORMAT(path, "/%d.rc", depth);
		FORMAT(text, "import /%d.rc\nimport /%d.rc\n", depth + 1, depth + 1);
		put_file(path, text);
	}
	_cleanup_(config_freep) struct config *config = load("import /0.rc");
	assert_int_equal(config->files.count, MAX_SCRIPTS);
	assert_contains(config->problems.items[0].text, "nest past the limit");
	assert_true(config->problems.count <= MAX_PROBLEMS);
}

static void assert_runs(struct queue *queue, const char *expected)
{
	_cleanup_(buffer_free) struct buffer seen = {};
	while (!queue_is_empty(queue)) {
		struct work work = {};
		if (queue_next(queue, &work) <= 0 || !work.action)
			continue;
		if (work.command->keyword == COMMAND_trigger)
			queue_event(queue, work.command->argv[1], by_init(NULL));
		else
			buffer_printf(&seen, "%s ", work.command->argv[1]);
		action_unref(work.action);
	}
	assert_string_equal(buffer_text(&seen), expected);
}

static void orders_the_boot(void **state)
{
	(void)state;
	_cleanup_(config_freep) struct config *config = load(
		"on property:a=one\nstart initial\non boot\nstart boot\ntrigger after\n"
		"on after\nstart after\non fs\nstart fs\non late-init\ntrigger fs\ntrigger fs\n"
		"on init && property:a=two\nstart never\non init && property:b=\nstart init\n"
		"on property:b=* && property:a=one\nstart changed\n");
	struct queue queue;
	queue_init(&queue, config);
	queue_boot(&queue);
	assert_runs(&queue, "init fs fs boot initial after ");
	queue_change(&queue, "b", "", by_init(NULL));
	queue_change(&queue, "a", "two", by_init(NULL));
	assert_runs(&queue, "changed ");

	release_set((struct release){ 19, 19 });
	queue_event(&queue, "late-init", by_init(NULL));
	assert_runs(&queue, "fs ");
	release_set((struct release){ NEWEST, NEWEST });

	for (int i = 0; i < MAX_QUEUED_EVENTS; i++)
		assert_int_equal(queue_event(&queue, "fs", by_init(NULL)), 0);
	assert_int_equal(queue_event(&queue, "fs", by_init(NULL)), -ENOBUFS);
	queue_clear(&queue);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(cuts_words),
		cmocka_unit_test(bounds_a_line),
		cmocka_unit_test(what_is_printed_reads_back),
		cmocka_unit_test(expands),
		cmocka_unit_test(keywords_are_sorted),
		FAKE_ROOT_TEST(rejects_what_is_wrong),
		FAKE_ROOT_TEST(a_spoiled_header_costs_its_section),
		FAKE_ROOT_TEST(a_spoiled_guard_costs_its_service),
		FAKE_ROOT_TEST(takes_what_is_at_a_limit),
		FAKE_ROOT_TEST(bounds_imports),
		FAKE_ROOT_TEST(orders_the_boot),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
