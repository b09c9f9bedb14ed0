/* The command line of the second stage. */
#pragma once

#include "base/buffer.h"

extern struct options {
	bool is_subreaper;
	bool echoes_output;
	bool is_quiet;
	int state_fd;              /* After a re-exec; else -1. */
	struct strings properties; /* NAME=VALUE */
} boot_options;

/* Exits for --help and --version, and for a mistake where that does not panic the kernel. */
void parse_options(int argc, char **argv);
