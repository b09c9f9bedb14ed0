/* The arguments of service options, as values. None fails for a line that a spec has accepted. */
#pragma once

#include <linux/input-event-codes.h>

#include "rc/arguments.h"
#include "rc/spec.h"

/* Judges a line before it joins `spec`. */
int check_option(struct spec *spec, const struct statement *option, struct error *error);
int check_interface_name(const char *name, struct error *error);

int parse_capabilities(const struct statement *option, uint64_t *set, struct error *error);
/* The value for ioprio_set(2). */
int parse_ioprio(const struct statement *option, struct error *error);
/* The open(2) access mode of a `file` line. */
int parse_file_access(const struct statement *option, struct error *error);
/* Those of all `group` lines. Returns how many. */
int spec_groups(const struct spec *spec, gid_t groups[MAX_SUPPLEMENTARY_GROUPS],
		struct error *error);

struct critical_option {
	nsec_t window;      /* 0 for `window=off`, which voids the line */
	const char *target; /* or NULL */
};

#define DEFAULT_CRASH_WINDOW (4 * MINUTE)
int parse_critical(const struct statement *option, struct critical_option *critical,
		   struct error *error);
/* That of the last line that is not void. The window is 0 if the service is not critical. */
struct critical_option spec_critical(const struct spec *spec);

struct socket_option {
	const char *name, *label;
	int type;
	bool passes_credentials, listens;
	mode_t mode;
	uid_t uid;
	gid_t gid;
};

int parse_socket(const struct statement *option, struct socket_option *socket, struct error *error);

struct notify_option {
	int fd; /* -1 for `notify sd` */
	nsec_t watchdog;
};

int parse_notify(const struct statement *option, struct notify_option *notify, struct error *error);

struct key_set {
	uint8_t bits[KEY_CNT / 8];
};

/* Adds the keys of a `keycodes` line. */
int parse_keycodes(const struct statement *option, struct key_set *keys, struct error *error);
