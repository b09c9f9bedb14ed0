#include "services/profiles.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Twice, so that each definition also replaces one. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	_cleanup_(profiles_free) struct profiles profiles = {};
	_cleanup_(problems_free) struct problems problems = {};
	for (int round = 0; round < 2; round++)
		profiles_parse(&profiles, "task_profiles.json", (const char *)data, size,
			       &problems);
	return 0;
}
