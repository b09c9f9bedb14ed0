/* The device-mapper, by its ioctls. */
#pragma once

#include "base/files.h"

/* Targets that follow each other from sector 0. It starts zeroed. */
struct mapper_table {
	struct buffer targets; /* As the kernel takes them. */
	uint32_t count;
	uint64_t sectors;
	bool is_read_only;
};

/* A lack of memory shows when the table is used. */
void mapper_table_add(struct mapper_table *table, const char *type, uint64_t sectors,
		      const char *format, ...) _printf_(4, 5);
void mapper_table_free(struct mapper_table *table);

/* Makes an active device and its node. A table that the kernel refuses leaves nothing behind. */
int mapper_create(const char *name, const struct mapper_table *table, char path[PATH_MAX],
		  struct error *error);
/* These return -ENXIO if there is no such device. */
int mapper_find(const char *name, char path[PATH_MAX], struct error *error);
int mapper_remove(const char *name, struct error *error);

struct mapper_target {
	char type[16];
	char parameters[2048];
	char status[64];
};

/* Describes the first target. */
int mapper_describe(const char *name, struct mapper_target *target, struct error *error);
