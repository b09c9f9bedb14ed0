/* `plot`, `bootchart grab` and `bootchart compare`. */
#include "base/files.h"
#include "base/text.h"
#include "boot/bootchart_sampler.h"
#include "ctl/boottime/archive.h"
#include "ctl/boottime/chart.h"
#include "ctl/boottime/spans.h"
#include "ctl/json.h"
#include "ctl/print.h"

#define ARCHIVE "bootchart.tgz"
#define ANIMATION "/system/bin/bootanimation"

/* An archive, or a folder that has one. Returns an outcome. */
static int load(const char *path, struct chart *chart)
{
	struct error error;
	char inside[PATH_MAX];
	if (FORMAT(inside, "%s/.", path) >= 0 && exists(inside) &&
	    FORMAT(inside, "%s/" ARCHIVE, path) >= 0)
		path = inside;
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	if (fd < 0)
		return complain(OUTCOME_FAILED, "cannot read %s: %s", path, strerror(errno));
	if (chart_read(fd, chart, &error) < 0)
		return complain(OUTCOME_FAILED, "%s is no bootchart: %s", path, error.text);
	return OUTCOME_DONE;
}

int command_plot(const struct invocation *invocation)
{
	_cleanup_(chart_free) struct chart chart = {};
	_cleanup_(spans_free) struct spans spans = {};
	const char *path = word_at(invocation, 0);
	if (invocation->is_json)
		return complain(OUTCOME_USAGE,
				"a plot is SVG; `initctl trace` gives the boot as JSON");

	int outcome = path ? load(path, &chart) : spans_fetch(&spans);
	if (outcome == OUTCOME_DONE && path)
		plot_chart(&chart, stdout);
	else if (outcome == OUTCOME_DONE)
		plot_spans(&spans, stdout);
	return outcome;
}

static int pack(int target, struct error *error)
{
	static const struct {
		char name[20];
		bool is_optional;
	} files[] = { { "header" },
		      { "proc_stat.log" },
		      { "proc_ps.log" },
		      { "proc_diskstats.log" },
		      { "kernel_pacct", true } };

	_cleanup_(gzclosep) gzFile archive = gzdopen(target, "w");
	if (!archive)
		return fail_memory(error);
	FOR_EACH(file, files) {
		char path[PATH_MAX];
		FORMAT(path, BOOTCHART_FOLDER "/%s", file->name);
		_cleanup_close_ int fd = open(path, O_RDONLY | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK);
		if (fd < 0 && errno == ENOENT && file->is_optional)
			continue;
		int result = fd < 0 ? fail_errno(error, "cannot read %s", path)
				    : archive_add(archive, file->name, fd, error);
		if (result < 0)
			return result;
	}
	return archive_finish(TAKE_PTR(archive), error);
}

int command_bootchart_grab(const struct invocation *invocation)
{
	const char *path = word_at(invocation, 0) ?: ARCHIVE;
	if (access(BOOTCHART_FOLDER "/header", F_OK) < 0 && errno == ENOENT)
		return complain(OUTCOME_FAILED,
				"nothing is recorded; create " BOOTCHART_FOLDER
				"/enabled, and have a script run `bootchart start`");

	/* An earlier archive is replaced only by a whole one. */
	_cleanup_free_ char *draft = MUST_HAVE(format_new("%s.XXXXXX", path));
	int fd = mkostemp(draft, O_CLOEXEC);
	if (fd < 0)
		return complain(OUTCOME_FAILED, "cannot write %s: %s", path, strerror(errno));
	mode_t mask = umask(0);
	fchmod(fd, 0666 & ~mask);

	struct error error;
	int result = pack(fd, &error);
	if (result == 0 && rename(draft, path) < 0)
		result = fail_errno(&error, "cannot write %s", path);
	if (result == 0)
		return OUTCOME_DONE;
	unlink(draft);
	return complain(OUTCOME_FAILED, "%s", error.text);
}

static void report(json_t *list, const char *name, const char *event, nsec_t base, nsec_t new)
{
	json_int_t before = base / MILLISECOND, after = new / MILLISECOND;
	if (list)
		must(json_array_append_new(list,
					   json_pack("{so ss sI sI sI}", "name", json_text(name),
						     "event", event, "base_ms", before, "new_ms",
						     after, "delta_ms", after - before)));
	else
		print("%s: %lld %lld (%+lld)\n",
		      streq(event, "end") ? "bootanimation ends at" : ONE_LINE(name), before, after,
		      after - before);
}

static int started_first(const struct program *a, const struct program *b)
{
	return (a->start > b->start) - (a->start < b->start);
}

int command_bootchart_compare(const struct invocation *invocation)
{
	_cleanup_(chart_free) struct chart base = {}, new = {};
	int outcome = load(word_at(invocation, 0), &base) ?: load(word_at(invocation, 1), &new);
	if (outcome != OUTCOME_DONE)
		return outcome;

	json_t *list = invocation->is_json ? json_array() : NULL;
	if (!list)
		print("process: base new (difference), in ms since the kernel started\n");
	HASH_SORT(base.programs, started_first);
	for (const struct program *program = base.programs; program; program = program->hh.next) {
		const struct program *twin = chart_program(&new, program->name);
		if (twin && !program->is_kernel)
			report(list, program->name, "start", program->start, twin->start);
	}

	const struct program *before = chart_program(&base, ANIMATION),
			     *after = chart_program(&new, ANIMATION);
	if (before && after)
		report(list, ANIMATION, "end", before->last_seen, after->last_seen);
	if (list)
		print_json(list);
	return OUTCOME_DONE;
}
