/* The worker that writes Android's bootchart files. */
#pragma once

#include "base/error.h"

#define BOOTCHART_FOLDER "/data/bootchart"
#define OLD_BOOTCHART_START "/data/bootchart-start"

/* Its one message: the first sample is written, or why not. */
struct sampler_report {
	int result;
	struct error error;
};

/* Samples until its time is up or `link` reaches its end. If nobody asked for a chart, ends. */
_Noreturn void sampler_main(int link);
