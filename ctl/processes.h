/* The processes in /proc. */
#pragma once

#include "base/buffer.h"

struct process {
	pid_t pid, parent, group;
	char state;
	uint64_t resident; /* Bytes. */
	char command[160];
};

struct processes {
	struct process *items;
	size_t count;
};

void list_processes(struct processes *processes);
/* Keeps `pid`, its process group and their descendants, and reads their command lines. */
void keep_family_of(struct processes *processes, pid_t pid);
void processes_free(struct processes *processes);
