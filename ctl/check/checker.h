/* What the parts of `initctl check` share. */
#pragma once

#include "ctl/offline/device.h"
#include "ctl/offline/links.h"
#include "ctl/offline/loose.h"
#include "devices/config.h"

struct checker {
	struct device device;
	struct problems findings;
	struct buffer types;        /* A property_info, from --property-contexts. */
	struct device_config nodes; /* The root's ueventd rules. */
	struct strings files_read;  /* Of the root. */

	/* Scripts of the root that a boot may yet load: in an APEX, or for want of a property. */
	struct config **others;
	size_t other_count;
};

#define FIND(checker, ...) report(&(checker)->findings, __VA_ARGS__)

/* files.c */
void check_loose_file(struct checker *checker, const char *path, enum file_kind otherwise);
/* A file of the root, unless it has been read. With `counts`, its script joins `others`. */
void check_root_file(struct checker *checker, const char *path, enum file_kind kind, bool counts);
void use_passwd_files(struct checker *checker, const struct strings *paths);
void use_contexts_files(struct checker *checker, const struct strings *paths);
void checker_free(struct checker *checker);

/* lines.c: what one line shows. This also takes over the parser's reports. */
void check_lines(struct checker *checker, struct config *config);
int check_property(const struct checker *checker, const char *name, const char *value,
		   struct error *error);

/* root.c: call the first before the root is loaded. The second runs all that follow. */
void watch_root(struct checker *checker);
void check_root(struct checker *checker);
void check_names(struct checker *checker);
void check_paths(struct checker *checker);
void check_properties(struct checker *checker);
void check_loops(struct checker *checker);

/* findings.c */
struct verdict_options {
	bool ignores[RULE_COUNT];
	bool is_strict, is_json;
	FILE *stream;
};

/* `list` is names of rules, with commas between them. */
int parse_rules(const char *list, bool rules_named[RULE_COUNT], struct error *error);
/* Returns the outcome. */
int print_findings(struct checker *checker, const struct verdict_options *options);
