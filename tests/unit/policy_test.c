/* What is decided about an SELinux policy before the kernel sees it. */
#include <sys/mman.h>

#include "base/label.h"
#include "unit.h"

static void a_policy_past_64_mib_is_not_loaded(void **state)
{
	(void)state;
	char path[32];
	struct error error;
	_cleanup_close_ int fd = memfd_create("policy", MFD_CLOEXEC);
	assert_int_equal(ftruncate(fd, 64 * MiB + 1), 0);
	FORMAT(path, "/proc/self/fd/%d", fd);
	assert_int_equal(label_load_policy(path, &error), -EFBIG);
	assert_contains(error.text, path);
}

int main(void)
{
	const struct CMUnitTest tests[] = { cmocka_unit_test(a_policy_past_64_mib_is_not_loaded) };
	return cmocka_run_group_tests(tests, NULL, NULL);
}
