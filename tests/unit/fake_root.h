/* A temporary folder that stands for `/` wherever the code under test reads through base/root.h. */
#pragma once

#include <setjmp.h>
#include <stdarg.h>

#include "base/root.h"
#include "base/text.h"

#include <cmocka.h>

static char fake_root[PATH_MAX];

static inline int resolve_in_fake_root(const char *path, bool follow, char resolved[PATH_MAX])
{
	(void)follow;
	return MIN(format_into(resolved, PATH_MAX, "%s%s", fake_root, path), 0);
}

static inline int fake_root_set_up(void **state)
{
	(void)state;
	FORMAT(fake_root, "%s/rcinit-XXXXXX", getenv("TMPDIR") ?: "/tmp");
	root_set_resolver(resolve_in_fake_root);
	return mkdtemp(fake_root) ? 0 : -1;
}

static inline int fake_root_tear_down(void **state)
{
	(void)state;
	_cleanup_close_ int fd = open(fake_root, O_RDONLY | O_CLOEXEC);
	return remove_contents(fd) ?: rmdir(fake_root);
}

#define FAKE_ROOT_TEST(test) \
	cmocka_unit_test_setup_teardown(test, fake_root_set_up, fake_root_tear_down)

static inline void put_file(const char *path, const char *text)
{
	char resolved[PATH_MAX];
	assert_int_equal(resolve_in_fake_root(path, true, resolved), 0);
	assert_int_equal(make_parents(resolved, 0755), 0);
	_cleanup_close_ int fd = open(resolved, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0644);
	assert_int_equal(write_all(fd, text, strlen(text)), 0);
}
