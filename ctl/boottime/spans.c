/* The timeline as a list: `blame` and `trace`. */
#include "ctl/boottime/spans.h"

#include "base/text.h"
#include "ctl/json.h"
#include "ctl/print.h"

#define SPAN_AT(item) (*(const Control__Span *const *)(item))

static int compare_times(nsec_t a, nsec_t b)
{
	return (a > b) - (a < b);
}

int earliest_first(const void *one, const void *other)
{
	return compare_times(SPAN_AT(one)->start, SPAN_AT(other)->start)
		       ?: compare_times(SPAN_AT(other)->duration, SPAN_AT(one)->duration);
}

int longest_first(const void *one, const void *other)
{
	return compare_times(SPAN_AT(other)->duration, SPAN_AT(one)->duration)
		       ?: compare_times(SPAN_AT(one)->start, SPAN_AT(other)->start);
}

int spans_fetch(struct spans *spans)
{
	int outcome = ask_init_for_all(REQUEST(TIMELINE), &spans->replies);
	spans->items = MUST_HAVE(calloc(spans->replies.count + 1, sizeof(Control__Span *)));
	for (size_t i = 0; i < spans->replies.count; i++)
		if (spans->replies.items[i]->item_case == CONTROL__REPLY__ITEM_SPAN)
			spans->items[spans->count++] = spans->replies.items[i]->span;
	qsort(spans->items, spans->count, sizeof(Control__Span *), earliest_first);
	return outcome;
}

void spans_free(struct spans *spans)
{
	replies_free(&spans->replies);
	free(spans->items);
}

static void print_span(const Control__Span *span)
{
	print("%10.1f ms  %-7s  %s", (double)span->duration / MILLISECOND, span->kind,
	      ONE_LINE(span->name));
	set_colour(RED);
	print("%s", span->failed ? " (failed)" : "");
	set_colour(DIM);
	print("%s%s", span->origin ? "  " : "", ONE_LINE(span->origin ?: ""));
	set_colour(PLAIN);
	print("\n");
}

int command_blame(const struct invocation *invocation)
{
	_cleanup_(spans_free) struct spans spans = {};
	int outcome = spans_fetch(&spans);
	if (outcome != OUTCOME_DONE)
		return outcome;

	json_t *list = invocation->is_json ? json_array() : NULL;
	qsort(spans.items, spans.count, sizeof(Control__Span *), longest_first);
	for (size_t i = 0; i < spans.count; i++) {
		/* An action is only the sum of its commands, which say more. */
		if (streq(spans.items[i]->kind, "action"))
			continue;
		if (invocation->is_json)
			must(json_array_append_new(list, json_from_message(&spans.items[i]->base)));
		else
			print_span(spans.items[i]);
	}
	if (invocation->is_json)
		print_json(list);
	return OUTCOME_DONE;
}

/* Perfetto wants the slices of one thread to nest, so those that do not get a thread each. */
struct track {
	const char *name;
	int pid;
	struct lane {
		nsec_t action_end, end;
	} * lanes;
	size_t count;
};

static void add_name(json_t *trace, const char *what, int pid, size_t tid, const char *name)
{
	json_append_at(trace, "traceEvents",
		       json_pack("{ss ss si si si s{ss}}", "name", what, "ph", "M", "ts", 0, "pid",
				 pid, "tid", (int)tid, "args", "name", name));
}

static size_t tid_of(const struct track *track, size_t lane)
{
	return lane * 10 + track->pid;
}

static size_t take_lane(json_t *trace, struct track *track, const Control__Span *span)
{
	bool is_action = streq(span->kind, "action");
	size_t at = 0;
	for (; at < track->count; at++) {
		const struct lane *lane = &track->lanes[at];
		bool nests = !is_action && span_end(span) <= lane->action_end;
		if (lane->end <= span->start && (nests || lane->action_end <= span->start))
			break;
	}
	if (at == track->count) {
		MUST_HAVE(ARRAY_APPEND(track->lanes, track->count));
		add_name(trace, "thread_name", track->pid, tid_of(track, at), track->name);
	}
	*(is_action ? &track->lanes[at].action_end : &track->lanes[at].end) = span_end(span);
	return at;
}

static void add_slice(json_t *trace, struct track *track, const Control__Span *span)
{
	size_t tid = tid_of(track, take_lane(trace, track, span));
	json_append_at(
		trace, "traceEvents",
		json_pack("{so ss ss sf sf si si s{so sb}}", "name", json_text(span->name), "cat",
			  span->kind, "ph", "X", "ts", (double)span->start / MICROSECOND, "dur",
			  (double)span->duration / MICROSECOND, "pid", track->pid, "tid", (int)tid,
			  "args", "origin", json_text(span->origin), "failed", span->failed));
}

int command_trace(const struct invocation *invocation)
{
	(void)invocation;
	_cleanup_(spans_free) struct spans spans = {};
	int outcome = spans_fetch(&spans);
	if (outcome != OUTCOME_DONE)
		return outcome;

	struct track tracks[] = { { "init", 1 }, { "services", 2 } };
	json_t *trace = json_pack("{ss}", "displayTimeUnit", "ms");
	FOR_EACH(track, tracks)
		add_name(trace, "process_name", track->pid, tid_of(track, 0), track->name);
	for (size_t i = 0; i < spans.count; i++)
		add_slice(trace, &tracks[streq(spans.items[i]->kind, "service")], spans.items[i]);
	print_json_line(trace);
	FOR_EACH(track, tracks)
		free(track->lanes);
	return OUTCOME_DONE;
}
