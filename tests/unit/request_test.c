/* Limits on requests to set a property that a boot would take too long, or too much luck, to reach.
 */
#include "props/request.h"

#include "base/children.h"
#include "props/properties.h"

#include "fake_root.h"
#include "unit.h"

#define RELABEL "selinux.restorecon_recursive"

static int set_up(void **state)
{
	_cleanup_(problems_free) struct problems problems = {};
	return fake_root_set_up(state) ?: properties_create(NULL, &problems, NULL);
}

static void only_4096_uids_add_names(void **state)
{
	(void)state;
	char name[16];
	for (uid_t uid = 1; uid <= 4096; uid++) {
		FORMAT(name, "of.%u", uid);
		assert_int_equal(property_set(name, "1", by_client(2, uid), NULL), 0);
	}
	assert_int_equal(property_set("of.last", "1", by_client(2, 4097), NULL), -EDQUOT);
	assert_int_equal(property_set("of.1", "2", by_client(2, 4097), NULL), 0);
	assert_int_equal(property_set("of.last", "1", by_client(2, 4096), NULL), 0);
}

/* A relabelling counts until its worker is reaped, which here waits for the test. */
static void only_16_trees_are_relabelled_at_once(void **state)
{
	(void)state;
	struct error error;
	struct requester root = { by_client(2, 0), .fd = -1 };
	for (int i = 0; i < 16; i++)
		assert_int_equal(property_request(&root, RELABEL, "/tree", NULL, &error), 0);
	assert_int_equal(property_request(&root, RELABEL, "/more", NULL, &error), -EBUSY);
	assert_contains(error.text, "16 trees are being relabelled already");
	assert_string_equal(property_get(RELABEL), "");
	assert_true(is_relabelling());

	while (waitid(P_ALL, 0, &(siginfo_t){}, WEXITED | WNOWAIT) == 0)
		children_reap();
	assert_false(is_relabelling());
	assert_string_equal(property_get(RELABEL), "/tree");
	assert_int_equal(property_request(&root, RELABEL, "/more", NULL, &error), 0);
	assert_true(wait(NULL) > 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(only_4096_uids_add_names),
		cmocka_unit_test(only_16_trees_are_relabelled_at_once),
	};
	return cmocka_run_group_tests(tests, set_up, fake_root_tear_down);
}
