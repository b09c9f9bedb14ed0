#include "services/profiles.h"

#include "fake_root.h"

#define SLACK(ns) "{'Name': 'SetTimerSlack', 'Params': {'Slack': '" #ns "'}}"
#define PROFILE(name, actions) "{'Name': '" name "', 'Actions': [" actions "]}"
#define AGGREGATE(name, members) "{'Name': '" name "', 'Profiles': [" members "]}"

static struct profiles profiles;
static struct problems problems;

static int forget(void **state)
{
	(void)state;
	profiles_free(&profiles);
	problems_free(&problems);
	return 0;
}

/* JSON, with ' for ". */
static void parse(const char *text)
{
	_cleanup_free_ char *json = strdup(text);
	for (char *quote = json; (quote = strchr(quote, '\''));)
		*quote = '"';
	assert_int_equal(profiles_parse(&profiles, "a.json", json, strlen(json), &problems), 0);
}

static int first_number(const char *name, size_t member)
{
	const struct profile *profile = find_named(profiles.profiles, name);
	assert_non_null(profile);
	assert_in_range(member, 0, profile->member_count - 1);
	return profile->members[member]->actions[0].number;
}

static void a_redefinition_reaches_aggregates(void **state)
{
	(void)state;
	parse("{'Profiles': [" PROFILE("a", SLACK(1)) "], 'AggregateProfiles': [" AGGREGATE(
		"all", "'a'") "]}");
	parse("{'Profiles': [" PROFILE("a", SLACK(2)) "]}");
	assert_int_equal(first_number("all", 0), 2);
	assert_int_equal(problems.count, 0);
}

static void aggregates_cannot_make_a_cycle(void **state)
{
	(void)state;
	parse("{'Profiles': [" PROFILE("a", SLACK(1)) "]}");
	parse("{'AggregateProfiles': [" AGGREGATE("b", "'a'") "," AGGREGATE("a", "'b', 'b'") "]}");
	assert_int_equal(first_number("a", 1), 1);
}

static void aggregates_cannot_explode(void **state)
{
	(void)state;
	parse("{'Profiles': [" PROFILE("a", SLACK(1)) "]}");
	for (int i = 0; i < 40; i++)
		parse("{'AggregateProfiles': [" AGGREGATE("b", "'a', 'a'") "," AGGREGATE(
			"a", "'b'") "]}");
	assert_non_null(strstr(problems.items[0].text, "more than 64 profiles"));
}

static void a_bad_action_costs_only_itself(void **state)
{
	(void)state;
	parse("{'Profiles': [" PROFILE("a", SLACK(-1) ", 7, " SLACK(3)) "]}");
	assert_int_equal(first_number("a", 0), 3);
	assert_int_equal(problems.count, 2);
}

static void files_are_read_as_editors_save_them(void **state)
{
	(void)state;
	parse("\xef\xbb\xbf{\r\n\t'Profiles': [" PROFILE("a", SLACK(1)) "]\r\n}");
	assert_int_equal(first_number("a", 0), 1);
	parse("{\r\n'Profiles': [\r\n}");
	assert_int_equal(problems.count, 1);
	assert_int_equal(problems.items[0].origin.line, 3);
}

static void each_mistake_is_named(void **state)
{
	static const char *const mistakes[][2] = {
		{ "", "end of file" },
		{ "[]", "must be an object" },
		{ "{'Profiles': {}}", "\"Profiles\": it must be an array" },
		{ "{'Profiles': [{'Name': 'a'}]}", "\"Actions\" must be an array" },
		{ "{'Cgroups': [{'Controller': 'cpu'}]}", "\"cpu\": \"Path\" is missing" },
		{ "{'Cgroups': [{'Controller': 'cpu', 'Path': 'dev'}]}", "start with a slash" },
		{ "{'Cgroups': [{'Controller': 'cgroup2', 'Path': '/a'}]}",
		  "no controller has that name" },
		{ "{'Cgroups2': {'Path': '/a', 'Mode': 755}}", "\"Mode\" must be a string" },
		{ "{'Cgroups2': {'Path': '/a', 'Mode': '9'}}", "not an octal mode" },
		{ "{'Cgroups2': {'Path': '/a', 'UID': 'sytsem'}}", "sytsem" },
		{ "{'Attributes': [{'Name': 'a', 'Controller': 'b'}]}", "the controller \"b\"" },
		{ "{'AggregateProfiles': [" AGGREGATE("a", "'a'") "]}", "names itself" },
		{ "{'AggregateProfiles': [" AGGREGATE("a", "'b'") "]}", "\"b\" is not defined" },
		{ "{'Profiles': [" PROFILE(
			  "a", "{'Name': 'JoinCgroup', 'Params': {'Controller': 'cgroup2'}}") "]}",
		  "version 2" },
		{ "{'Profiles': [" PROFILE(
			  "a",
			  "{'Name': 'SetSchedulerPolicy', 'Params': {'Policy': 'SCHED_RR'}}") "]}",
		  "from 1 to 99" },
	};
	FOR_EACH(mistake, mistakes) {
		parse((*mistake)[0]);
		assert_int_equal(problems.count, 1);
		if (!strstr(problems.items[0].text, (*mistake)[1]))
			fail_msg("%s gives: %s", (*mistake)[0], problems.items[0].text);
		forget(state);
	}
}

static void later_files_win(void **state)
{
	put_file("/system/etc/cgroups.json", "{\"Cgroups2\": {\"Path\": \"/system\"}}");
	put_file("/system/etc/task_profiles/cgroups_29.json",
		 "{\"Cgroups2\": {\"Path\": \"/29\"}}");
	assert_int_equal(profiles_load(&profiles, 29, &problems), 0);
	const struct controller *root = find_named(profiles.controllers, V2_ROOT);
	assert_string_equal(root->path, "/29");
	put_file("/vendor/etc/cgroups.json", "{\"Cgroups2\": {\"Path\": \"/vendor\"}}");
	assert_int_equal(profiles_load(&profiles, 29, &problems), 0);
	assert_string_equal(root->path, "/vendor");
	forget(state);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_teardown(a_redefinition_reaches_aggregates, forget),
		cmocka_unit_test_teardown(aggregates_cannot_make_a_cycle, forget),
		cmocka_unit_test_teardown(aggregates_cannot_explode, forget),
		cmocka_unit_test_teardown(a_bad_action_costs_only_itself, forget),
		cmocka_unit_test_teardown(files_are_read_as_editors_save_them, forget),
		cmocka_unit_test(each_mistake_is_named),
		FAKE_ROOT_TEST(later_files_win),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
