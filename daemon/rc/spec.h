/*
 * The definition of a service. It keeps its accepted lines, and those are its only copy of most
 * options: rc/options.h reads them with the very functions that judged them.
 */
#pragma once

#include "base/hash.h"
#include "rc/expand.h"
#include "rc/keywords.h"
#include "rc/statement.h"

struct spec {
	struct statement *header; /* `service NAME PROGRAM ARG...`, followed by the options */
	struct statement *onrestart;
	char *refusal;    /* Why it must not start, if a line that guards it was bad. */
	uint64_t options; /* A bit for each option_id that is present. */
	uid_t uid;
	gid_t gid;
	unsigned references;
	uint16_t option_count;
	bool is_anonymous; /* Made by `exec`; its arguments are already expanded. */
	UT_hash_handle hh;
};

#define MAX_SERVICE_NAME 92
#define MAX_OPTIONS 1024

/* Takes `header`, also when it fails. */
struct spec *spec_new(struct statement *header);
struct spec *spec_ref(struct spec *spec);
void spec_unref(struct spec *spec);
DEFINE_CLEANUP(struct spec *, spec_unref)

/*
 * Takes `option`, also when it is rejected: -ENOENT for the keyword, -E2BIG for the number of
 * arguments. With no `get`, arguments are taken as already expanded.
 */
int spec_add_option(struct spec *spec, struct statement *option, property_getter *get,
		    struct error *error);
/* The anonymous service of `exec [SECLABEL [USER [GROUP...]] --] PROGRAM ARG...`. */
int spec_from_exec(struct origin origin, char *const *argv, unsigned serial, struct spec **spec,
		   struct error *error);

static inline const char *spec_name(const struct spec *spec)
{
	return spec->header->argv[1];
}

static inline char *const *spec_command(const struct spec *spec)
{
	return spec->header->argv + 2;
}

static inline bool spec_has(const struct spec *spec, enum option_id id)
{
	return spec->options >> id & 1;
}

/* The first line of this option that comes after `previous`. */
const struct statement *next_option(const struct statement *previous, enum option_id id);
#define FOR_EACH_OPTION(option, spec, id) \
	for (const struct statement *option = (spec)->header; (option = next_option(option, id));)

/* The last line of this option, which is the one that counts unless they add up; or NULL. */
const struct statement *spec_option(const struct spec *spec, enum option_id id);
/* Its first argument. */
const char *spec_word(const struct spec *spec, enum option_id id);
int64_t spec_number(const struct spec *spec, enum option_id id, int64_t otherwise);
/* Whether any line of this option has `word` among its arguments. */
bool spec_lists(const struct spec *spec, enum option_id id, const char *word);

bool spec_in_class(const struct spec *spec, const char *class);
/* `interface` is NAME/INSTANCE. */
bool spec_serves(const struct spec *spec, const char *interface);
