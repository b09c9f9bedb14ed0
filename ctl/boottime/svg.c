#include "ctl/boottime/svg.h"

#include "base/text.h"
#include "ctl/print.h"

#define WIDTH 1100
#define MARGIN 20
#define TOP 56
#define ROW 16
#define GAP 5
#define LETTER 6.7 /* The width of one, in any 11px monospace font. */
#define LEAST_BAR 1.5
#define MOST_TICKS 12
#define LONGEST_NAME 72
#define LONGEST_DETAIL 64
#define LONGEST_LINE 150
#define LONGEST_TIP 400

static const struct {
	char class[8], colour[8];
} inks[INK_COUNT] = {
	[INK_STAGE] = { "stage", "#9aa7b8" },     [INK_ACTION] = { "action", "#7db3e8" },
	[INK_COMMAND] = { "command", "#f2b866" }, [INK_SERVICE] = { "service", "#6fc494" },
	[INK_FAILED] = { "failed", "#ee7b72" },   [INK_IDLE] = { "idle", "#e3e8ee" },
	[INK_WAIT] = { "wait", "#d9a0d6" },
};

struct fitted {
	char text[4 * LONGEST_TIP + 8];
	size_t letters;
};

/* XML has no way at all to write control characters, U+FFFE or U+FFFF. */
static void fit(const char *text, size_t most, struct fitted *fitted)
{
	char safe[sizeof(fitted->text)], *out = fitted->text;
	size_t size = escape_into(safe, sizeof(safe), text, strlen(text));
	fitted->letters = 0;
	for (size_t at = 0, step; at < size; at += step) {
		step = MAX(utf8_length(safe + at, size - at), 1);
		if (fitted->letters++ == most) {
			out = stpcpy(out, "\u2026");
			break;
		}
		if (after_prefix(safe + at, "\xef\xbf\xbe") ||
		    after_prefix(safe + at, "\xef\xbf\xbf"))
			out = stpcpy(out, "\ufffd");
		else
			out = mempcpy(out, safe + at, step);
	}
	*out = '\0';
}

static void put_escaped(FILE *stream, const char *text)
{
	for (; *text; text++) {
		if (strchr("<>&\"'", *text))
			fprintf(stream, "&#%d;", *text);
		else
			fputc(*text, stream);
	}
}

static void put_text(FILE *stream, const char *text, size_t most)
{
	struct fitted fitted;
	fit(text, most, &fitted);
	put_escaped(stream, fitted.text);
}

static double x_of(const struct svg *svg, nsec_t time)
{
	time = MIN(MAX(time, svg->from), svg->to);
	return MARGIN +
	       (double)(time - svg->from) / (double)(svg->to - svg->from) * (WIDTH - 2 * MARGIN);
}

/* 1, 2 or 5 times a power of ten. */
static nsec_t tick_step(const struct svg *svg)
{
	static const int factors[] = { 1, 2, 5 };
	for (nsec_t power = 100 * MICROSECOND;; power *= 10)
		FOR_EACH(factor, factors)
			if ((svg->to - svg->from) / (power * *factor) < MOST_TICKS)
				return power * *factor;
}

#define FOR_EACH_TICK(tick, svg)                                                             \
	for (nsec_t step = tick_step(svg), tick = ALIGN_UP((svg)->from - (svg)->zero, step); \
	     (svg)->zero + tick <= (svg)->to; tick += step)

void svg_begin(struct svg *svg, nsec_t zero, nsec_t from, nsec_t to)
{
	*svg = (struct svg){
		.zero = zero, .from = from, .to = MAX(to, from + MILLISECOND), .y = TOP
	};
	svg->stream = MUST_HAVE(open_memstream(&svg->body, &svg->body_size));
}

void svg_section(struct svg *svg, const char *heading)
{
	fprintf(svg->stream, "<rect class='band' y='%d' width='%d' height='%d'/>", svg->y + 8,
		WIDTH, 2 * ROW + 4);
	fprintf(svg->stream, "<text class='heading' x='%d' y='%d'>", MARGIN, svg->y + ROW + 7);
	put_text(svg->stream, heading, LONGEST_LINE);
	fputs("</text>\n", svg->stream);
	FOR_EACH_TICK(tick, svg)
	{
		bool is_short = svg->to - svg->zero < SECOND;
		fprintf(svg->stream, "<text class='tick' x='%.1f' y='%d'>%.10g %s</text>\n",
			x_of(svg, svg->zero + tick), svg->y + 2 * ROW + 7,
			to_seconds(tick) * (is_short ? 1000 : 1), is_short ? "ms" : "s");
	}
	svg_skip_rows(svg, 3);
}

static void open_rectangle(struct svg *svg, enum ink ink, nsec_t start, nsec_t end, double top,
			   double height)
{
	fprintf(svg->stream, "<rect class='%s' x='%.1f' y='%.1f' width='%.1f' height='%.1f'",
		inks[ink].class, x_of(svg, start), top,
		MAX(x_of(svg, end) - x_of(svg, start), LEAST_BAR), height);
}

void svg_bar(struct svg *svg, enum ink ink, nsec_t start, nsec_t end, const char *tip)
{
	open_rectangle(svg, ink, start, end, svg->y + 1, ROW - 2);
	fputs(tip ? "><title>" : "/>\n", svg->stream);
	if (!tip)
		return;
	put_text(svg->stream, tip, LONGEST_TIP);
	fputs("</title></rect>\n", svg->stream);
}

void svg_column(struct svg *svg, enum ink ink, nsec_t start, nsec_t end, double level, int rows)
{
	double height = MIN(level, 1) * (rows * ROW - 2);
	if (!(height > 0))
		return;
	open_rectangle(svg, ink, start, end, svg->y + rows * ROW - 1 - height, height);
	fputs("/>\n", svg->stream);
}

void svg_label(struct svg *svg, nsec_t start, nsec_t end, const char *name, const char *detail)
{
	struct fitted first, second;
	fit(name, LONGEST_NAME, &first);
	fit(detail, LONGEST_DETAIL, &second);
	double length = (double)(first.letters + second.letters + 1) * LETTER + 2 * GAP;
	double left = x_of(svg, start), right = x_of(svg, end);

	/* After the bar, else before it, else over it. */
	bool is_before = right + length > WIDTH && length <= left;
	double x = right + length <= WIDTH ? right + GAP
		   : is_before             ? left - GAP
					   : MIN(left, WIDTH - length) + GAP;
	fprintf(svg->stream, "<text x='%.1f' y='%d'%s>", x, svg->y + ROW - 4,
		is_before ? " text-anchor='end'" : "");
	put_escaped(svg->stream, first.text);
	fputs(" <tspan>", svg->stream);
	put_escaped(svg->stream, second.text);
	fputs("</tspan></text>\n", svg->stream);
	svg_skip_rows(svg, 1);
}

void svg_skip_rows(struct svg *svg, int rows)
{
	svg->y += rows * ROW;
}

static void put_style(FILE *output)
{
	fputs("<style>\n"
	      "text { font-family: monospace; font-size: 11px; fill: #1c2430; pointer-events: none "
	      "}\n"
	      "tspan, .tick, .subtitle { fill: #46515f }\n"
	      ".title { font-family: sans-serif; font-size: 18px; font-weight: bold }\n"
	      ".heading { font-family: sans-serif; font-size: 12px; font-weight: bold }\n"
	      ".tick { font-size: 10px; text-anchor: middle }\n"
	      ".band { fill: #f3f5f8 }\n"
	      "line { stroke: #e6e9ee }\n",
	      output);
	FOR_EACH(ink, inks)
		fprintf(output, ".%s { fill: %s }\n", ink->class, ink->colour);
	fputs("</style>\n", output);
}

void svg_end(struct svg *svg, const char *title, const char *subtitle, FILE *output)
{
	must(fclose(svg->stream));
	int height = svg->y + MARGIN;
	fprintf(output,
		"<?xml version='1.0' encoding='UTF-8'?>\n"
		"<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%d' viewBox='0 0 %d "
		"%d'>\n",
		WIDTH, height, WIDTH, height);
	put_style(output);
	fprintf(output, "<rect width='100%%' height='100%%' fill='white'/>\n");
	fprintf(output, "<text class='title' x='%d' y='30'>", MARGIN);
	put_text(output, title, LONGEST_NAME);
	fprintf(output, "</text>\n<text class='subtitle' x='%d' y='50'>", MARGIN);
	put_text(output, subtitle, LONGEST_LINE);
	fputs("</text>\n", output);

	FOR_EACH_TICK(tick, svg)
	{
		double x = x_of(svg, svg->zero + tick);
		fprintf(output, "<line x1='%.1f' y1='%d' x2='%.1f' y2='%d'/>\n", x, TOP + ROW, x,
			svg->y);
	}
	fwrite(svg->body, 1, svg->body_size, output);
	fputs("</svg>\n", output);
	free(svg->body);
}
