#include "storage/helpers.h"

#include <stdarg.h>

#include "base/children.h"
#include "base/text.h"
#include "props/properties.h"
#include "rc/release.h"

bool helper_find(const char *name, char path[PATH_MAX])
{
	static const char folders[][16] = { "/system/bin", "/usr/local/sbin", "/usr/local/bin",
					    "/usr/sbin",   "/usr/bin",        "/sbin",
					    "/bin" };
	FOR_EACH(folder, folders)
		if (format_into(path, PATH_MAX, "%s/%s", *folder, name) >= 0 &&
		    access(path, X_OK) == 0)
			return true;
	return false;
}

bool helper_exists(const char *name)
{
	char path[PATH_MAX];
	return helper_find(name, path);
}

void helper_add(struct helper *helper, const char *format, ...)
{
	char *word;
	va_list arguments;
	va_start(arguments, format);
	if (vasprintf(&word, format, arguments) < 0 || strings_take(&helper->argv, word) < 0)
		helper->failed = true;
	va_end(arguments);
}

void helper_add_words(struct helper *helper, const char *words)
{
	while (*words) {
		int length = strcspn(words, " ");
		helper_add(helper, "%.*s", length, words);
		words += length + (words[length] == ' ');
	}
}

void helper_free(struct helper *helper)
{
	strings_free(&helper->argv);
}

int helper_status(struct helper *helper, int copy, struct error *error)
{
	if (helper->failed)
		return fail_memory(error);

	char path[PATH_MAX], **argv = helper->argv.items, *name = argv[0];
	if (!helper_find(name, path))
		return refuse(error, -ENOPKG, "there is no program %s", name);
	argv[0] = path;
	int status = run_program_copying(argv, copy, error);
	argv[0] = name;
	return status;
}

int helper_run(struct helper *helper, struct error *error)
{
	int status = helper_status(helper, -1, error);
	return status > 0 ? -ECANCELED : status;
}

int run_helper(const char *words, const char *argument, struct error *error)
{
	_cleanup_(helper_free) struct helper helper = {};
	helper_add_words(&helper, words);
	if (argument)
		helper_add(&helper, "%s", argument);
	return helper_run(&helper, error);
}

int first_api_level(void)
{
	return property_number("ro.product.first_api_level",
			       has_quirk(QUIRK_PLAIN_LINUX) ? NEWEST : 0);
}
