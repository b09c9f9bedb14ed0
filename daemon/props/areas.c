#include "props/areas.h"

#include "base/files.h"
#include "base/label.h"
#include "base/text.h"
#include "props/area_writer.h"
#include "props/contexts.h"
#include "rc/release.h"

#define SERIAL_CONTEXT "u:object_r:properties_serial:s0"

static size_t size_for(const struct view *view, const char *context)
{
	size_t size = DEFAULT_AREA_SIZE;
	if (!streq(context, DEFAULT_CONTEXT))
		while (size > SMALLEST_AREA_SIZE && size > OTHER_AREAS_BUDGET / view->count)
			size /= 2;
	return size;
}

/* A size of 0 reopens the area. */
static int open_area(const struct view *view, struct area *area, const char *name, size_t size,
		     const char *label, struct error *error)
{
	char path[PATH_MAX];
	FORMAT(path, "%s%s%s", view->path ?: "", name ? "/" : "", name ?: "");
	int result = size > 0 ? area_create(area, view->path ? path : NULL, size, label)
			      : area_reopen(area, path);
	return result < 0 ? fail(error, result, "cannot map %s", path) : 0;
}

static int open_areas(struct view *view, bool create, struct error *error)
{
	if (has_quirk(QUIRK_SINGLE_PROPERTY_AREA))
		return open_area(view, &view->serial, NULL, create ? DEFAULT_AREA_SIZE : 0, NULL,
				 error);

	view->areas = calloc(index_context_count(&view->index), sizeof(*view->areas));
	if (!view->areas)
		return fail_memory(error);
	view->count = index_context_count(&view->index);
	for (uint32_t i = 0; i < view->count; i++) {
		const char *context = index_context_name(&view->index, i);
		int result = open_area(view, &view->areas[i], context,
				       create ? size_for(view, context) : 0, context, error);
		if (result < 0)
			return result;
	}
	/* Last, because clients take it as the sign that the others are there. */
	return open_area(view, &view->serial, SERIAL_FILE, create ? SMALLEST_AREA_SIZE : 0,
			 SERIAL_CONTEXT, error);
}

static int load_index(struct view *view, struct problems *problems, struct error *error)
{
	_cleanup_(contexts_free) struct contexts contexts = {};
	_cleanup_(buffer_free) struct buffer index = {};
	if (contexts_load(&contexts, problems) < 0 || build_index(&contexts, &index, problems) < 0)
		return fail_memory(error);
	view->index = (struct index){ .size = index.size };
	view->index.data = TAKE_PTR(index.data);
	return 0;
}

/* A container that starts again finds the files of its last run. */
static void remove_stale(const char *path)
{
	_cleanup_close_ int folder = open(path, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
	if (folder >= 0)
		remove_contents(folder);
	if (folder >= 0 || errno != ENOENT)
		remove(path);
}

static int write_folder(const struct view *view, struct error *error)
{
	char path[PATH_MAX];
	FORMAT(path, "%s/" INDEX_FILE, view->path);
	int result = make_folders(view->path, 0711);
	if (result < 0)
		return fail(error, result, "cannot make %s", view->path);

	label_next_file(path, S_IFREG);
	_cleanup_close_ int fd =
		or_errno(open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0444));
	label_reset();
	result = fd < 0 ? fd : write_all(fd, view->index.data, view->index.size);
	return result < 0 ? fail(error, result, "cannot write %s", path) : 0;
}

int areas_create(struct view *view, const char *runtime, struct problems *problems,
		 struct error *error)
{
	if (runtime && !(view->path = format_new("%s/" PROPERTY_FOLDER, runtime)))
		return fail_memory(error);
	int result = load_index(view, problems, error);
	if (result < 0)
		return result;

	bool is_one_file = has_quirk(QUIRK_SINGLE_PROPERTY_AREA);
	if (runtime) {
		remove_stale(view->path);
		make_parents(view->path, 0755);
	}
	if (runtime && !is_one_file)
		result = write_folder(view, error);
	result = result ?: open_areas(view, true, error);
	if (result == 0 && runtime && is_one_file)
		label_restore(view->path, 0, NULL);
	return result;
}

static int read_index(struct view *view, struct error *error)
{
	char path[PATH_MAX];
	_cleanup_(buffer_free) struct buffer index = {};
	FORMAT(path, "%s/" INDEX_FILE, view->path);
	int result = read_file(path, 16 * MAX_CONFIG_FILE, &index);
	if (result < 0 || !index_is_valid(&(struct index){ index.data, index.size }))
		return fail(error, result ?: -EBADMSG, "cannot read %s", path);
	view->index = (struct index){ .size = index.size };
	view->index.data = TAKE_PTR(index.data);
	return 0;
}

int areas_reopen(struct view *view, const char *runtime, struct error *error)
{
	if (!(view->path = format_new("%s/" PROPERTY_FOLDER, runtime)))
		return fail_memory(error);
	_cleanup_(problems_free) struct problems reported_at_boot = {};
	int result = has_quirk(QUIRK_SINGLE_PROPERTY_AREA)
			     ? load_index(view, &reported_at_boot, error)
			     : read_index(view, error);
	return result ?: open_areas(view, false, error);
}
