/* A bootchart archive, understood. Nothing in it is trusted. */
#pragma once

#include "base/clock.h"
#include "base/error.h"
#include "base/hash.h"

#define MAX_CHART_PROCESSES 100000
#define MAX_CHART_POINTS 4000000 /* Samples of load, the machine's and the processes' together. */

/* The unit of the samples' times and of /proc/PID/stat, on every architecture that Android has. */
#define CHART_TICK (10 * MILLISECOND)

/* How much of the time between two samples was spent so, from 0 to 1. */
struct load {
	nsec_t start, end;
	float busy, waiting;
};

struct loads {
	struct load *items;
	size_t count;
};

struct charted_process {
	struct {
		int64_t pid, start; /* In ticks. Together they tell a pid's users apart. */
	} key;
	const struct program *program; /* The last name that it had. */
	nsec_t last_seen;
	int64_t ticks, first_ticks; /* Of processor time. */
	bool is_kernel;
	struct loads loads;
	UT_hash_handle hh;
};

/* All processes of one name. */
struct program {
	nsec_t start, last_seen; /* The start of the first that was seen. */
	bool is_kernel;
	UT_hash_handle hh;
	char name[];
};

struct chart {
	char title[128], system[256];
	nsec_t first_sample, last_sample;
	struct charted_process *processes; /* Both tables are in the order of first sighting. */
	struct program *programs;
	struct loads processor, disk;
	size_t points;
};

/* Takes `fd`. chart_free() undoes a failure too. */
int chart_read(int fd, struct chart *chart, struct error *error);
void chart_free(struct chart *chart);
const struct program *chart_program(const struct chart *chart, const char *name);

/* It reorders the processes. */
void plot_chart(struct chart *chart, FILE *output);
