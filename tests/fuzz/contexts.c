/* property_contexts: each exact rule must be found again in the index that is built from them. */
#include "props/contexts.h"
#include "props/index.h"
#include "rc/expand.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	_cleanup_free_ char *text = text_of(data, size);
	_cleanup_(problems_free) struct problems problems = {};
	_cleanup_(contexts_free) struct contexts contexts = {};
	_cleanup_(buffer_free) struct buffer bytes = {};
	REQUIRE(contexts_parse(&contexts, "fuzz", text, &problems) == 0);
	REQUIRE(build_index(&contexts, &bytes, &problems) == 0);

	struct index index = { bytes.data, bytes.size };
	REQUIRE(index_is_valid(&index));
	for (size_t i = 0; i < contexts.count; i++) {
		const struct context_rule *rule = &contexts.rules[i];
		const char *found =
			index_context_name(&index, index_lookup(&index, rule->name).context);
		REQUIRE(found && (!rule->is_exact || !is_property_name(rule->name) ||
				  streq(found, rule->context)));
		value_fits_type(rule->name, rule->type);
	}
	return 0;
}
