/* plot_spans() of spans.h: what to show of a boot, so that a phone's still reads well. */
#include "ctl/boottime/spans.h"

#include <search.h>

#include "base/text.h"
#include "ctl/boottime/svg.h"
#include "ctl/print.h"

#define QUIET (10 * SECOND)
#define MOST_ACTIONS 30
#define MOST_COMMANDS 15
#define ROWS_PER_AXIS 45

static bool is(const Control__Span *span, const char *kind)
{
	return streq(span->kind, kind);
}

static int compare_identities(const void *one, const void *other)
{
	const Control__Span *a = one, *b = other;
	return strcmp(a->kind, b->kind) ?: strcmp(a->origin ?: "", b->origin ?: "") ?: strcmp(a->name, b->name);
}

static void keep_key(void *key)
{
	(void)key;
}

/* A phone's init may have nothing to do for long, while the framework starts. */
static nsec_t completed_at(const struct spans *spans)
{
	for (size_t i = 0; i < spans->count; i++)
		if (is(spans->items[i], "action") &&
		    streq(spans->items[i]->name, "property:sys.boot_completed=1"))
			return spans->items[i]->start;
	return 0;
}

/* The boot is over once nothing new has happened for a while. Returns when its last part ended. */
static nsec_t keep_boot(struct spans *spans)
{
	void *seen = NULL;
	size_t kept = 0;
	nsec_t end = 0, completion = completed_at(spans);
	for (size_t i = 0; i < spans->count; i++) {
		const Control__Span *span = spans->items[i];
		if (kept > 0 && span->start > MAX(end + QUIET, completion))
			break;
		const Control__Span **first = MUST_HAVE(tsearch(span, &seen, compare_identities));
		if (*first != span && span->start > end)
			continue;
		spans->items[kept++] = span;
		/* A oneshot may run for hours, and nothing waits for it. */
		if (*first == span)
			end = MAX(end, is(span, "service")
					       ? MIN(span_end(span), span->start + QUIET)
					       : span_end(span));
	}
	tdestroy(seen, keep_key);
	spans->count = kept;
	return end;
}

static void draw_bar(struct svg *svg, enum ink ink, const Control__Span *span)
{
	char tip[1024];
	FORMAT(tip, "%s%s: %s %s", span->name, span->failed ? " (failed)" : "",
	       DURATION_TEXT(span->duration), span->origin ?: "");
	svg_bar(svg, span->failed ? INK_FAILED : ink, span->start, span_end(span), tip);
}

static void draw_row(struct svg *svg, enum ink ink, const Control__Span *span)
{
	char name[512], detail[256];
	bool shows_origin = span->origin && ink != INK_SERVICE;
	FORMAT(name, "%s%s", ink == INK_ACTION ? "on " : "", span->name);
	FORMAT(detail, "%s%s%s%s", DURATION_TEXT(span->duration), span->failed ? ", failed" : "",
	       shows_origin ? ", " : "", shows_origin ? basename(span->origin) : "");
	draw_bar(svg, ink, span);
	svg_label(svg, span->start, span_end(span), name, detail);
}

static size_t select_kind(const struct spans *spans, const char *kind, const Control__Span **chosen)
{
	size_t count = 0;
	for (size_t i = 0; i < spans->count; i++)
		if (is(spans->items[i], kind))
			chosen[count++] = spans->items[i];
	return count;
}

static const struct section {
	char kind[8], plural[12], meaning[48];
	enum ink ink;
	size_t most;
} sections[] = {
	{ "stage", "Stages", "", INK_STAGE, SIZE_MAX },
	{ "action", "Actions", "", INK_ACTION, MOST_ACTIONS },
	{ "command", "Commands", "", INK_COMMAND, MOST_COMMANDS },
	{ "service", "Services", ", until ready or, if oneshot, until done", INK_SERVICE,
	  SIZE_MAX },
};

static void draw_section(struct svg *svg, const struct section *section,
			 const Control__Span **members, size_t count)
{
	char heading[128];
	size_t shown = MIN(count, section->most);
	if (shown < count)
		FORMAT(heading, "%s: the %zu longest of %zu", section->plural, shown, count);
	else
		FORMAT(heading, "%s: %zu%s", section->plural, count, section->meaning);

	qsort(members, count, sizeof(Control__Span *), longest_first);
	qsort(members, shown, sizeof(Control__Span *), earliest_first);
	for (size_t i = 0; i < shown; i++) {
		/* The axis comes again, so that one is in sight wherever the reader has scrolled.
		 */
		if (i % ROWS_PER_AXIS == 0)
			svg_section(svg, i == 0 ? heading : section->plural);
		draw_row(svg, section->ink, members[i]);
	}
}

void plot_spans(struct spans *spans, FILE *output)
{
	size_t total = spans->count;
	nsec_t end = keep_boot(spans), zero = spans->count > 0 ? spans->items[0]->start : 0;
	bool has_kernel = spans->count > 0 && streq(spans->items[0]->name, "kernel");
	nsec_t init_began = has_kernel ? span_end(spans->items[0]) : zero;

	/* A slow kernel is one long bar, and is not to squeeze all the others. */
	struct svg svg;
	svg_begin(&svg, zero, MAX(zero, init_began - (end - init_began) / 8), end);
	_cleanup_free_ const Control__Span **members =
		MUST_HAVE(calloc(total + 1, sizeof(Control__Span *)));
	FOR_EACH(section, sections)
		draw_section(&svg, section, members, select_kind(spans, section->kind, members));

	char title[96], subtitle[160];
	FORMAT(title, "Boot in %s", DURATION_TEXT(end - zero));
	_cleanup_(buffer_free) struct buffer text = {};
	if (has_kernel)
		buffer_printf(&text, "%s in the kernel and %s in init. ",
			      DURATION_TEXT(init_began - zero), DURATION_TEXT(end - init_began));
	FORMAT(subtitle, "%s`initctl blame` and `initctl trace` list everything%s.",
	       buffer_text(&text), spans->count < total ? ", also what came after the boot" : "");
	svg_end(&svg, title, subtitle, output);
}
