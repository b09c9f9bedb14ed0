#include "props/prop_file.h"

#include <ctype.h>

#include "base/root.h"
#include "base/text.h"

static bool passes(const char *name, const char *filter)
{
	if (!filter)
		return true;
	return ends_with(filter, "*") ? strncmp(name, filter, strlen(filter) - 1) == 0
				      : streq(name, filter);
}

static int import(struct prop_reader *reader, char *arguments, struct origin origin)
{
	struct error error;
	_cleanup_(buffer_free) struct buffer path = {};
	int result = expand(next_word(&arguments) ?: "", reader->get, &path, &error);
	if (result < 0) {
		report(reader->problems, origin, RULE_missing_import, "cannot import: %s",
		       error.text);
		return result == -ENOMEM ? result : 0;
	}
	for (size_t i = 0; i < reader->depth; i++) {
		if (streq(reader->open_files[i], path.data)) {
			report(reader->problems, origin, RULE_import_cycle,
			       "importing %s again would never end", path.data);
			return 0;
		}
	}
	if (reader->depth == MAX_PROP_IMPORT_DEPTH || ++reader->imports > MAX_PROP_IMPORTS) {
		report(reader->problems, origin, RULE_limit, "the limit is %d imports, %d deep",
		       MAX_PROP_IMPORTS, MAX_PROP_IMPORT_DEPTH);
		return 0;
	}
	return prop_file_read(reader, path.data, next_word(&arguments)) == -ENOMEM ? -ENOMEM : 0;
}

static int parse_line(struct prop_reader *reader, char *line, struct origin origin,
		      const char *filter)
{
	if (after_prefix(line, "import") && isblank((unsigned char)line[strlen("import")]))
		return filter || !reader->get ? 0 : import(reader, line + strlen("import"), origin);

	char *name = strsep(&line, "=");
	if (reader->is_source && ends_with(name, "?"))
		name[strlen(name) - 1] = '\0';
	name = trim(name);
	if (!line)
		report(reader->problems, origin, RULE_ignored_line,
		       "this line has no =, so it sets nothing");
	else if (!is_property_name(name))
		report(reader->problems, origin, RULE_bad_prop, "\"%s\" cannot name a property%s",
		       name, strstr(name, "\u00a0") ? ": it holds a no-break space" : "");
	else if (after_prefix(name, "ctl.") ||
		 is_one_of(name, "sys.powerctl selinux.restorecon_recursive"))
		report(reader->problems, origin, RULE_bad_prop, "a .prop file cannot set %s", name);
	else if (passes(name, filter))
		return reader->assign(reader, name, trim(line), origin);
	return 0;
}

int prop_file_parse(struct prop_reader *reader, const char *file, char *text, const char *filter)
{
	int result = 0;
	struct lines lines = { .rest = text };
	reader->open_files[reader->depth++] = file;
	for (char *line; result == 0 && (line = next_line(&lines));)
		result = parse_line(reader, line, (struct origin){ file, lines.number }, filter);
	reader->depth--;
	return result;
}

int prop_file_read(struct prop_reader *reader, const char *path, const char *filter)
{
	struct error error;
	_cleanup_(buffer_free) struct buffer text = {};
	int result = root_read_trusted(path, &text, &error);
	if (result == -ENOENT || result == -ENOTDIR)
		return -ENOENT;
	const char *file = intern(path);
	if (!file || is_shortage(result))
		return -ENOMEM;

	const char *unreadable = result < 0 ? error.text : encoding_problem(text.data, text.size);
	if (!unreadable)
		return prop_file_parse(reader, file, text.data, filter);
	report(reader->problems, (struct origin){ file, 1 },
	       result == 0        ? RULE_encoding
	       : result == -EPERM ? RULE_unsafe_mode
				  : RULE_unreadable,
	       "%s", unreadable);
	return result ?: -EILSEQ;
}
