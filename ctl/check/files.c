/* One file on its own, through the parser that PID 1 has for its kind. */
#include "ctl/check/checker.h"

#include "base/ids.h"
#include "base/root.h"
#include "base/text.h"
#include "ctl/print.h"
#include "props/contexts.h"
#include "props/prop_file.h"
#include "props/properties.h"
#include "rc/apex.h"
#include "rc/parser.h"
#include "storage/fstab.h"

struct file {
	struct checker *checker;
	const char *name;
	struct buffer text;
	bool counts;
	struct prop_reader reader;
};

static void file_free(struct file *file)
{
	buffer_free(&file->text);
}

static bool is_text(const struct file *file)
{
	const char *problem = encoding_problem(file->text.data, file->text.size);
	if (problem)
		FIND(file->checker, (struct origin){ file->name, 1 }, RULE_encoding, "%s", problem);
	return !problem;
}

/* Without the list, whose APEX it is cannot be known, and the vendor's may do more. */
static struct script describe_script(const char *file)
{
	char name[NAME_MAX + 1];
	_cleanup_(buffer_free) struct buffer list = {};
	if (!apex_of(file, name))
		return (struct script){ file };
	return (struct script){ file,
				root_read(APEX_INFO_LIST, &list, NULL) < 0 ||
					is_vendor_apex(buffer_text(&list), name),
				.is_apex = true };
}

static void check_script(struct file *file)
{
	struct checker *checker = file->checker;
	struct script script =
		file->counts ? describe_script(file->name) : (struct script){ file->name };
	_cleanup_(config_freep) struct config *config = MUST_HAVE(config_new(property_get));
	_cleanup_(statements_freep) struct statement *imports =
		parse_script(config, &script, file->text.data, file->text.size);
	FOR_EACH_STATEMENT(import, imports) {
		struct error error;
		_cleanup_(buffer_free) struct buffer path = {};
		if (expand(import->argv[1], property_get, &path, &error) == -EINVAL)
			FIND(checker, import->origin, RULE_bad_argument, "%s", error.text);
	}
	check_lines(checker, config);
	if (!file->counts)
		return;
	*MUST_HAVE(ARRAY_APPEND(checker->others, checker->other_count)) = TAKE_PTR(config);
}

static void check_ueventd(struct file *file)
{
	_cleanup_(device_config_free) struct device_config config = {};
	device_config_parse(&config, file->name, file->text.data, file->text.size, NULL,
			    &file->checker->findings);
}

static void check_fstab(struct file *file)
{
	_cleanup_(fstab_free) struct fstab fstab = {};
	fstab_parse(&fstab, &file->text, file->name, &file->checker->findings);
}

static void add_contexts(struct file *file, struct contexts *contexts)
{
	if (is_text(file))
		must(contexts_parse(contexts, file->name, file->text.data,
				    &file->checker->findings));
}

static void check_contexts(struct file *file)
{
	_cleanup_(contexts_free) struct contexts contexts = {};
	_cleanup_(buffer_free) struct buffer index = {};
	add_contexts(file, &contexts);
	must(build_index(&contexts, &index, &file->checker->findings));
}

static int check_assignment(struct prop_reader *reader, const char *name, const char *value,
			    struct origin origin)
{
	struct error error;
	struct checker *checker = container_of(reader, struct file, reader)->checker;
	if (check_property(checker, name, value, &error) < 0)
		FIND(checker, origin, RULE_bad_prop, "cannot set %s: %s", name, error.text);
	return 0;
}

static void check_assignments_of(struct file *file)
{
	bool is_built = is_one_of(basename(file->name), "build.prop default.prop prop.default");
	file->reader = (struct prop_reader){ check_assignment, NULL, &file->checker->findings,
					     .is_source = !is_built };
	if (is_text(file))
		must(prop_file_parse(&file->reader, file->name, file->text.data, NULL));
}

static void check_as(struct file *file, enum file_kind kind)
{
	static void (*const checks[])(struct file * file) = {
		[FILE_SCRIPT] = check_script,
		[FILE_UEVENTD] = check_ueventd,
		[FILE_FSTAB] = check_fstab,
		[FILE_CONTEXTS] = check_contexts,
		[FILE_PROPERTIES] = check_assignments_of,
	};
	checks[kind](file);
}

static bool read_loose(struct file *file, struct checker *checker, const char *path)
{
	*file = (struct file){ checker, MUST_HAVE(intern(path)) };
	return loose_read(path, &file->text, &checker->findings);
}

void check_loose_file(struct checker *checker, const char *path, enum file_kind otherwise)
{
	_cleanup_(file_free) struct file file = {};
	if (otherwise == FILE_OTHER && (ends_with(path, ".json") || ends_with(path, "_contexts")) &&
	    kind_of_file(path, NULL) == FILE_OTHER)
		complain(0, "%s is not a kind of file that check reads", path);
	else if (read_loose(&file, checker, path))
		check_as(&file, otherwise ?: kind_of_file(path, file.text.data) ?: FILE_SCRIPT);
}

void check_root_file(struct checker *checker, const char *path, enum file_kind kind, bool counts)
{
	struct error error;
	_cleanup_(file_free) struct file file = { checker, MUST_HAVE(intern(path)),
						  .counts = counts };
	if (strings_contain(&checker->files_read, path))
		return;
	must(strings_add(&checker->files_read, path));
	if (root_read(path, &file.text, &error) < 0)
		FIND(checker, (struct origin){ file.name }, RULE_unreadable, "%s", error.text);
	else
		check_as(&file, kind == FILE_UEVENTD ? kind_of_file(path, file.text.data) : kind);
}

void use_passwd_files(struct checker *checker, const struct strings *paths)
{
	for (size_t i = 0; i < paths->count; i++) {
		_cleanup_(file_free) struct file file = {};
		if (read_loose(&file, checker, paths->items[i]) && is_text(&file))
			must(ids_add_passwd(file.text.data));
	}
}

void use_contexts_files(struct checker *checker, const struct strings *paths)
{
	_cleanup_(contexts_free) struct contexts contexts = {};
	for (size_t i = 0; i < paths->count; i++) {
		_cleanup_(file_free) struct file file = {};
		if (read_loose(&file, checker, paths->items[i]))
			add_contexts(&file, &contexts);
	}
	if (contexts.count > 0)
		must(build_index(&contexts, &checker->types, &checker->findings));
}

void checker_free(struct checker *checker)
{
	for (size_t i = 0; i < checker->other_count; i++)
		config_free(checker->others[i]);
	free(checker->others);
	strings_free(&checker->files_read);
	device_config_free(&checker->nodes);
	buffer_free(&checker->types);
	problems_free(&checker->findings);
	device_close(&checker->device);
}
