/* Which of the host's user and group ids the sandbox gets. */
#pragma once

#include "base/error.h"

struct id_range {
	id_t first, count;
};

struct id_map {
	enum {
		MAP_FOR_ROOT,    /* An unprivileged range: uid 0 could write the host's sysctls. */
		MAP_SUBORDINATE, /* The caller as root, and the ids of /etc/subuid as the others. */
		MAP_SINGLE,      /* The caller as root, and nobody else. */
	} kind;
	struct id_range users, groups;
};

int choose_id_map(struct id_map *map, struct error *error);
/* For a process that has just made a user namespace, from outside it. */
int apply_id_map(const struct id_map *map, pid_t pid, struct error *error);
/* Explains how user namespaces are switched on. */
int explain_no_namespaces(int code, struct error *error);
