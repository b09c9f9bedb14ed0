/* Draws a chart of rows on one time axis. Whatever text it is given stays text. */
#pragma once

#include "base/clock.h"
#include "base/macros.h"

enum ink {
	INK_STAGE,
	INK_ACTION,
	INK_COMMAND,
	INK_SERVICE,
	INK_FAILED,
	INK_IDLE,
	INK_WAIT,
	INK_COUNT
};

struct svg {
	FILE *stream;
	nsec_t zero;     /* What the axis calls 0. */
	nsec_t from, to; /* What is visible; the rest of a bar is cut off. */
	int y;           /* The top of the next row. */
	char *body;      /* The height is known only at the end, so the rows wait here. */
	size_t body_size;
};

void svg_begin(struct svg *svg, nsec_t zero, nsec_t from, nsec_t to);
/* A heading, with the axis below it. */
void svg_section(struct svg *svg, const char *heading);
/* In the current row, which stays current. `tip` may be NULL. */
void svg_bar(struct svg *svg, enum ink ink, nsec_t start, nsec_t end, const char *tip);
/* The same, filling `level` (0 to 1) of the height of `rows` rows, from the bottom. */
void svg_column(struct svg *svg, enum ink ink, nsec_t start, nsec_t end, double level, int rows);
/* Ends the row, with `name` and `detail` beside that stretch of it, wherever there is room. */
void svg_label(struct svg *svg, nsec_t start, nsec_t end, const char *name, const char *detail);
void svg_skip_rows(struct svg *svg, int rows);
/* Writes the document. */
void svg_end(struct svg *svg, const char *title, const char *subtitle, FILE *output);
