/* .prop files, and the other files of plain text: passwd, and the list of APEXes. */
#include "base/ids.h"
#include "props/prop_file.h"
#include "rc/apex.h"
#include "tests/fuzz/fuzz.h"

static int assign(struct prop_reader *reader, const char *name, const char *value,
		  struct origin origin)
{
	(void)reader, (void)origin;
	REQUIRE(is_property_name(name) && !strchr(value, '\n'));
	return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	isolate();
	_cleanup_free_ char *text = text_of(data, size), *passwd = text_of(data, size);
	_cleanup_(problems_free) struct problems problems = {};
	struct prop_reader reader = { assign, some_value, &problems };
	is_vendor_apex(text, size % 2 ? "a" : "b");
	if (!encoding_problem(text, size))
		prop_file_parse(&reader, "fuzz.prop", text, size % 3 ? NULL : "ro.*");
	ids_add_passwd(passwd);
	ids_forget();
	return 0;
}
