/* plot_chart() of chart.h. */
#include "ctl/boottime/chart.h"

#include "base/text.h"
#include "ctl/boottime/svg.h"
#include "ctl/print.h"

#define GRAPH_ROWS 4
#define MOST_PROCESSES 2000
#define ROWS_PER_AXIS 45

static void draw_graph(struct svg *svg, const char *heading, enum ink ink,
		       const struct loads *loads)
{
	if (loads->count == 0)
		return;
	svg_section(svg, heading);
	FOR_EACH_OF(load, loads->items, loads->count) {
		if (load->waiting > 0)
			svg_column(svg, INK_WAIT, load->start, load->end,
				   load->busy + load->waiting, GRAPH_ROWS);
		svg_column(svg, ink, load->start, load->end, load->busy, GRAPH_ROWS);
	}
	svg_skip_rows(svg, GRAPH_ROWS);
}

static void draw_process(struct svg *svg, const struct charted_process *process)
{
	char detail[64];
	nsec_t start = process->key.start * CHART_TICK;
	FORMAT(detail, "pid %lld, %.2f s of processor", (long long)process->key.pid,
	       (double)(process->ticks - process->first_ticks) * to_seconds(CHART_TICK));
	svg_bar(svg, INK_IDLE, start, process->last_seen, process->program->name);
	for (size_t i = 0; i < process->loads.count; i++) {
		const struct load *load = &process->loads.items[i];
		svg_column(svg, INK_ACTION, load->start, load->end, load->busy, 1);
	}
	svg_label(svg, start, process->last_seen, process->program->name, detail);
}

static int oldest_first(const struct charted_process *a, const struct charted_process *b)
{
	return (a->key.start > b->key.start) - (a->key.start < b->key.start);
}

void plot_chart(struct chart *chart, FILE *output)
{
	/* Recording needs /data, so the first seconds have starts but no samples. */
	struct svg svg;
	nsec_t length = chart->last_sample - chart->first_sample;
	HASH_SORT(chart->processes, oldest_first);
	nsec_t oldest = MIN(chart->processes->key.start * CHART_TICK, chart->first_sample);
	svg_begin(&svg, 0, MAX(chart->first_sample - length, oldest), chart->last_sample);
	draw_graph(&svg, "Processor: busy, and above that waiting for a disk", INK_ACTION,
		   &chart->processor);
	draw_graph(&svg, "The busiest disk", INK_COMMAND, &chart->disk);

	size_t count = 0;
	for (const struct charted_process *each = chart->processes; each; each = each->hh.next) {
		if ((each->is_kernel && each->loads.count == 0) || count++ >= MOST_PROCESSES)
			continue;
		if (count % ROWS_PER_AXIS == 1)
			svg_section(&svg, "Processes, and their share of one processor");
		draw_process(&svg, each);
	}

	char subtitle[320];
	FORMAT(subtitle, "%zu of %u processes. %s", MIN(count, MOST_PROCESSES),
	       HASH_COUNT(chart->processes), chart->system);
	svg_end(&svg, chart->title, subtitle, output);
}
