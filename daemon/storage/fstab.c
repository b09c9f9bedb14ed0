#include "storage/fstab.h"

#include "base/root.h"
#include "base/text.h"
#include "storage/arguments.h"
#include "storage/fstab_flags.h"

static void free_entry(struct fstab_entry *entry)
{
	free(entry->line);
	free(entry->source);
	free(entry->data);
}

static int parse_mount_flags(struct fstab_entry *entry, char *list)
{
	_cleanup_(buffer_free) struct buffer data = {};
	for (char *word; (word = strtok_r(NULL, ",", &list));) {
		long flag = find_mount_flag(word);
		if (flag >= 0)
			entry->mount_flags |= flag;
		else
			buffer_printf(&data, "%s%s", data.size ? "," : "", word);
	}
	if (data.failed)
		return -ENOMEM;
	entry->data = TAKE_PTR(data.data);
	return 0;
}

static int parse_entry(struct fstab_entry *entry, struct problems *problems)
{
	char *rest = entry->line, *fields[5];
	FOR_EACH(field, fields) {
		*field = next_word(&rest);
		if (!*field) {
			report(problems, entry->origin, RULE_bad_fstab,
			       "only %td of 5 fields: device, mount point, type, mount flags and "
			       "fs_mgr flags",
			       field - fields);
			return -EINVAL;
		}
	}
	/* What follows a stray space is ignored, and could be a flag such as `avb`. */
	if (ends_with(fields[3], ",") || ends_with(fields[4], ",") ? next_word(&rest) : NULL)
		report(problems, entry->origin, RULE_fstab_flag,
		       "a space after a comma ends the list; what follows is misread or ignored");

	entry->source = strdup(fields[0]);
	entry->mount_point = fields[1];
	entry->type = fields[2];
	if (!entry->source || parse_mount_flags(entry, fields[3]) < 0)
		return -ENOMEM;
	return fstab_parse_flags(entry, fields[4], problems);
}

int fstab_add_line(struct fstab *fstab, const char *line, struct origin origin,
		   struct problems *problems)
{
	if (fstab->count == MAX_FSTAB_ENTRIES || strlen(line) > MAX_FSTAB_LINE) {
		report(problems, origin, RULE_limit,
		       "an fstab may have %d entries of %d bytes each", MAX_FSTAB_ENTRIES,
		       MAX_FSTAB_LINE);
		return -E2BIG;
	}

	struct fstab_entry parsed = { .origin = origin, .line = strdup(line) };
	int result = parsed.line ? parse_entry(&parsed, problems) : -ENOMEM;
	struct fstab_entry *entry = result == 0 ? ARRAY_APPEND(fstab->entries, fstab->count) : NULL;
	if (entry) {
		*entry = parsed;
		return 0;
	}
	free_entry(&parsed);
	if (result == -EINVAL)
		return result;
	report(problems, origin, RULE_limit, "out of memory");
	return -ENOMEM;
}

int fstab_parse(struct fstab *fstab, struct buffer *text, const char *file,
		struct problems *problems)
{
	struct origin origin = { .file = intern(file) ?: "fstab" };
	const char *problem = encoding_problem(buffer_text(text), text->size);
	if (!problem && strlen(buffer_text(text)) < text->size)
		problem = "the file holds a NUL byte";
	if (problem) {
		report(problems, origin, RULE_encoding, "%s", problem);
		return -EILSEQ;
	}

	int result = 0;
	struct lines lines = { .rest = text->data };
	for (char *line; (result == 0 || result == -EINVAL) && (line = next_line(&lines));) {
		origin.line = lines.number;
		result = fstab_add_line(fstab, line, origin, problems) ?: result;
	}
	if (origin.line > 0)
		return result;
	report(problems, origin, RULE_bad_fstab, "the fstab has no entries");
	return -EINVAL;
}

int fstab_read(struct fstab *fstab, const char *path, struct problems *problems)
{
	struct error error;
	_cleanup_(buffer_free) struct buffer text = {};
	int result = root_read(path, &text, &error);
	if (result == 0)
		return fstab_parse(fstab, &text, path, problems);
	report(problems, (struct origin){ intern(path) ?: "fstab" }, RULE_unreadable, "%s",
	       error.text);
	return result;
}

void fstab_remove(struct fstab *fstab, size_t index)
{
	struct fstab_entry *entry = &fstab->entries[index];
	free_entry(entry);
	memmove(entry, entry + 1, (--fstab->count - index) * sizeof(*entry));
	fstab->device_tree_count -= index < fstab->device_tree_count;
}

void fstab_free(struct fstab *fstab)
{
	FOR_EACH_MOUNT(entry, fstab)
		free_entry(entry);
	free(fstab->entries);
	*fstab = (struct fstab){};
}

struct fstab_entry *fstab_find(const struct fstab *fstab, const char *mount_point)
{
	FOR_EACH_MOUNT(entry, fstab)
		if (streq(entry->mount_point, mount_point))
			return entry;
	return NULL;
}

size_t fstab_alternatives(const struct fstab *fstab, const struct fstab_entry *first)
{
	const struct fstab_entry *next = first + 1;
	while (next < fstab->entries + fstab->count && streq(next->mount_point, first->mount_point))
		next++;
	return next - first;
}

int fstab_blame(const struct fstab_entry *entry, int code, struct error *error)
{
	if (entry->origin.line == 0)
		return wrap(error, code, "%s: %s", entry->origin.file, entry->mount_point);
	return wrap(error, code, "%s:%u: %s", entry->origin.file, entry->origin.line,
		    entry->mount_point);
}
