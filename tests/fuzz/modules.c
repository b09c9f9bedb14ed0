/* Reads the input as each of depmod's files. It loads nothing. */
#include "devices/module_index.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const char *const files[] = { "modules.dep", "modules.builtin", "modules.alias" };
	_cleanup_(module_index_free) struct module_index index = {};
	_cleanup_(problems_free) struct problems problems = {};
	FOR_EACH(file, files)
		module_index_parse(&index, "/lib/modules", *file, strndup((const char *)data, size),
				   &problems);
	for (size_t i = 0; i < index.alias_count; i++)
		if (!index.aliases[i].module || !*index.aliases[i].pattern)
			abort();
	return 0;
}
