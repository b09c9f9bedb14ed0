/* The environment of all that init starts. */
#include "actions/call.h"

#include "base/hash.h"
#include "base/root.h"
#include "base/text.h"

#define MAX_EXPORTED MiB

/* A child that is being launched may still read an old value, so none is ever freed. */
static struct setting {
	UT_hash_handle hh;
	char text[];
} * settings;

static int remember_setting(const char *text, struct setting **setting)
{
	static size_t bytes_kept;
	HASH_FIND_STR(settings, text, *setting);
	if (*setting)
		return 0;
	size_t length = strlen(text), size = sizeof(**setting) + length + 1;
	if (bytes_kept + size > MAX_EXPORTED)
		return -E2BIG;
	_cleanup_free_ struct setting *new = calloc(1, size);
	if (!new)
		return -ENOMEM;
	HASH_ADD_KEYPTR(hh, settings, memcpy(new->text, text, length), length, new);
	if (!HASH_ADDED(new))
		return -ENOMEM;
	bytes_kept += size;
	*setting = TAKE_PTR(new);
	return 0;
}

static int export(const char *name, const char *value, struct error *error)
{
	struct setting *setting = NULL;
	_cleanup_free_ char *text = format_new("%s=%s", name, value);
	int result = !*name || strchr(name, '=') ? -EINVAL
		     : !text                     ? -ENOMEM
						 : remember_setting(text, &setting);
	if (result == -E2BIG)
		return refuse(error, result,
			      "cannot export \"%s\": the limit is 1 MiB for all values so far",
			      name);
	result = result ?: or_errno(putenv(setting->text));
	return result < 0 ? fail(error, result, "cannot export \"%s\"", name) : 0;
}

int run_export(const struct call *call, struct error *error)
{
	return export(call->argv[1], call->argv[2], error);
}

int run_load_exports(const struct call *call, struct error *error)
{
	const char *path = call->argv[1];
	_cleanup_(buffer_free) struct buffer text = {};
	int result = root_read_trusted(path, &text, error);
	const char *unreadable = result == 0 ? encoding_problem(text.data, text.size) : NULL;
	if (unreadable)
		return refuse(error, -EILSEQ, "%s: %s", path, unreadable);

	struct lines lines = { .rest = text.data };
	for (char *line; result == 0 && (line = next_line(&lines));) {
		const char *keyword = next_word(&line), *name = next_word(&line),
			   *value = next_word(&line);
		if (!name || !streq(keyword, "export") || next_word(&line))
			return refuse(error, -EINVAL, "%s:%u: write export NAME VALUE", path,
				      lines.number);
		result = export(name, value ?: "", error);
	}
	return result;
}
