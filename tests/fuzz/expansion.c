/* ${property} expansion, and the arguments of commands that follow it. */
#include "rc/arguments.h"
#include "rc/release.h"
#include "rc/spec.h"
#include "tests/fuzz/fuzz.h"

static void parse_as_arguments(char *const *argv, size_t count)
{
	struct error error;
	struct spec *spec = NULL;
	if (count >= 2 && count <= 7)
		parse_mkdir(argv, &(struct mkdir_arguments){}, &error);
	if (count == 3 || count == 4)
		parse_chown(argv, &(struct chown_arguments){}, &error);
	if (count == 4)
		parse_resource_limit(argv, &(struct resource_limit){}, &error);
	parse_restorecon(argv, &(struct restorecon_arguments){}, &error);
	spec_from_exec((struct origin){ "fuzz" }, argv, 1, &spec, &error);
	spec_unref(spec);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	isolate();
	release_set((struct release){ NEWEST, size % 2 ? 29 : NEWEST });
	_cleanup_free_ char *text = text_of(data, size);
	_cleanup_(strings_free) struct strings words = {};
	strings_add(&words, "keyword");
	for (char *rest = text; rest && words.count < 64;)
		strings_add(&words, strsep(&rest, " "));

	for (int twice = 0; twice < 2; twice++) {
		struct error error;
		_cleanup_(strings_free) struct strings expanded = {};
		if (expand_words(words.items, twice, some_value, &expanded, &error) == 0)
			parse_as_arguments(expanded.items, expanded.count);
	}
	return 0;
}
