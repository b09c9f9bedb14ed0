/* Finds the files, and hands each entry of a document to its reader. */
#include "services/profile_reader.h"

#include <inttypes.h>

#include "base/root.h"
#include "base/text.h"

void *find_named(const struct named *table, const char *name)
{
	struct named *found;
	HASH_FIND_STR(table, name, found);
	return found;
}

void *define_named(struct named **table, const char *name, size_t size)
{
	struct named *entry = find_named(*table, name);
	if (entry || !(entry = calloc(1, size)))
		return entry;
	entry->name = name;
	HASH_ADD_KEYPTR(hh, *table, name, strlen(name), entry);
	if (HASH_ADDED(entry))
		return entry;
	free(entry);
	return NULL;
}

const char *peek_text(const json_t *object, const char *key)
{
	return json_string_value(json_object_get(object, key)) ?: "";
}

int read_text(struct profile_reader *reader, const json_t *object, const char *key, bool is_needed,
	      const char **text)
{
	struct strings *texts = &reader->profiles->texts;
	const json_t *value = json_object_get(object, key);
	if (!value && !is_needed)
		return 0;
	if (!json_is_string(value))
		return refuse(&reader->error, -EINVAL, "\"%s\" %s", key,
			      value ? "must be a string" : "is missing");
	if (strings_add(texts, json_string_value(value)) < 0)
		return -ENOMEM;
	*text = texts->items[texts->count - 1];
	return 0;
}

bool read_flag(const json_t *object, const char *key, bool otherwise)
{
	const json_t *value = json_object_get(object, key);
	int flag = json_is_boolean(value) ? json_is_true(value)
					  : parse_boolean(peek_text(object, key));
	return flag < 0 ? otherwise : flag;
}

int settle_entry(struct profile_reader *reader, int result, const char *kind, const char *name)
{
	if (result == 0 || result == -ENOMEM)
		return result;
	if (result == -ENOENT && json_object_get(reader->absences, reader->error.text))
		return 0;
	if (result == -ENOENT)
		json_object_set_new(reader->absences, reader->error.text, json_null());
	report(reader->problems, (struct origin){ reader->file },
	       result == -ENOENT ? RULE_ignored_line : RULE_bad_argument, "%s \"%s\": %s", kind,
	       name, reader->error.text);
	return 0;
}

static int read_list(struct profile_reader *reader, const json_t *object, const char *key,
		     const char *kind, entry_reader *read_entry)
{
	const json_t *list = json_object_get(object, key);
	if (list && !json_is_array(list))
		return settle_entry(reader, refuse(&reader->error, -EINVAL, "it must be an array"),
				    "section", key);
	int result = 0;
	for (size_t i = 0; result == 0 && i < json_array_size(list); i++) {
		const json_t *entry = json_array_get(list, i);
		const char *name = peek_text(entry, "Name");
		result = settle_entry(reader, read_entry(reader, entry), kind,
				      *name ? name : peek_text(entry, "Controller"));
	}
	return result;
}

static int read_document(struct profile_reader *reader, const json_t *document)
{
	const json_t *v2 = json_object_get(document, "Cgroups2");
	return read_list(reader, document, "Cgroups", "controller", read_v1_controller)
		       ?: settle_entry(reader, v2 ? read_v2_root(reader, v2) : 0, "section", "Cgroups2")
		       ?: read_list(reader, v2, "Controllers", "controller", read_v2_controller)
		       ?: read_list(reader, document, "Attributes", "attribute", read_attribute)
		       ?: read_list(reader, document, "Profiles", "profile", read_profile)
		       ?: read_list(reader, document, "AggregateProfiles", "profile", read_aggregate);
}

/* Attributes may name the root of version 2 though no cgroups.json does. */
static int define_v2_root(struct profiles *profiles)
{
	if (profiles->controllers)
		return 0;
	struct controller *root = define_named(&profiles->controllers, V2_ROOT, sizeof(*root));
	if (!root)
		return -ENOMEM;
	root->is_v2 = true;
	return 0;
}

int profiles_parse(struct profiles *profiles, const char *file, const char *text, size_t size,
		   struct problems *problems)
{
	if (size > MAX_PROFILE_FILE) {
		report(problems, (struct origin){ file }, RULE_limit,
		       "it is larger than the limit of %zu KiB", MAX_PROFILE_FILE / KiB);
		return 0;
	}
	const char *problem = encoding_problem(text, size);
	if (problem) {
		report(problems, (struct origin){ file, 1 }, RULE_encoding, "%s", problem);
		return 0;
	}

	json_error_t error;
	size_t mark = size >= 3 && memcmp(text, "\xef\xbb\xbf", 3) == 0 ? 3 : 0;
	json_auto_t *document = json_loadb(text + mark, size - mark, 0, &error);
	if (!json_is_object(document)) {
		report(problems, (struct origin){ file, document ? 1 : MAX(error.line, 1) },
		       RULE_unreadable, "%s",
		       document ? "the document must be an object" : error.text);
		return 0;
	}
	json_auto_t *absences = json_object();
	struct profile_reader reader = { profiles, problems, file, absences };
	return define_v2_root(profiles) ?: read_document(&reader, document);
}

static int load_file(struct profiles *profiles, const char *path, struct problems *problems)
{
	struct error error;
	_cleanup_(buffer_free) struct buffer text = {};
	int result = root_read(path, &text, &error);
	if (result == -ENOENT || result == -ENOTDIR || result == -ENOMEM)
		return result == -ENOMEM ? result : 0;
	const char *file = intern(path);
	if (!file)
		return -ENOMEM;
	if (result == 0)
		return profiles_parse(profiles, file, buffer_text(&text), text.size, problems);
	report(problems, (struct origin){ file }, RULE_unreadable, "%s", error.text);
	return 0;
}

static int load_kind(struct profiles *profiles, const char *kind, int64_t first_api_level,
		     struct problems *problems)
{
	char paths[3][96];
	FORMAT(paths[0], "/etc/%s.json", kind);
	/* On Android, /etc is a link to /system/etc. */
	const char *folder = root_has(paths[0]) ? "/etc" : "/system/etc";
	FORMAT(paths[0], "%s/%s.json", folder, kind);
	FORMAT(paths[1], "%s/task_profiles/%s_%" PRId64 ".json", folder, kind, first_api_level);
	FORMAT(paths[2], "/vendor/etc/%s.json", kind);
	return load_file(profiles, paths[0], problems)
		       ?: (first_api_level > 0 ? load_file(profiles, paths[1], problems) : 0)
		       ?: load_file(profiles, paths[2], problems);
}

int profiles_load(struct profiles *profiles, int64_t first_api_level, struct problems *problems)
{
	return load_kind(profiles, "cgroups", first_api_level, problems)
		       ?: load_kind(profiles, "task_profiles", first_api_level, problems);
}

static void free_table(struct named **table)
{
	struct named *entry = *table;
	HASH_CLEAR(hh, *table);
	for (struct named *next; entry; entry = next) {
		next = entry->hh.next;
		free(entry);
	}
}

void profiles_free(struct profiles *profiles)
{
	for (struct named *each = profiles->profiles; each; each = each->hh.next) {
		free(((struct profile *)each)->actions);
		free(((struct profile *)each)->members);
	}
	free_table(&profiles->profiles);
	free_table(&profiles->attributes);
	free_table(&profiles->controllers);
	strings_free(&profiles->texts);
}
