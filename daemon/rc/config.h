/* All that the scripts define. Building and reading it has no effects. */
#pragma once

#include "rc/action.h"
#include "rc/problems.h"
#include "rc/spec.h"

/* The actions that one event, or a change of one property, may run; in the order parsed. */
struct trigger {
	struct action **actions;
	size_t count;
	UT_hash_handle hh;
	char name[];
};

struct config {
	property_getter *get;
	/* Whether a vendor file may have a trigger on this property. NULL allows all. */
	bool (*vendor_may_watch)(const char *name);

	struct spec *services; /* By name; iterates in the order that class commands use. */
	struct interface *interfaces;
	struct action **actions;
	size_t action_count;
	struct trigger *events, *properties;

	struct strings files;          /* In the order loaded. */
	struct strings absent_folders; /* etc/init folders that a later mount may bring. */
	struct strings late_imports;   /* What commands loaded, so that a reload can too. */
	struct strings apexes;         /* The names of those whose scripts are loaded. */
	struct problems problems;
	size_t bytes_loaded;
	struct apex_script {
		const char *file;
		size_t size; /* Given back to `bytes_loaded` when the file is forgotten. */
	} * apex_scripts;
	size_t apex_script_count;
	bool is_incomplete; /* Memory or descriptors ran out while it was being read. */
};

struct config *config_new(property_getter *get);
void config_free(struct config *config);
DEFINE_CLEANUP(struct config *, config_free)

/* Each takes a reference of its own. A service replaces any of the same name. */
int config_add_action(struct config *config, struct action *action);
int config_add_service(struct config *config, struct spec *spec);
/* Drops every service, action and file that comes from below `prefix`. */
void config_forget(struct config *config, const char *prefix);

struct spec *config_service(const struct config *config, const char *name);
/* The first service that has this `interface` line. */
const struct spec *config_interface(const struct config *config, const struct statement *line);
const struct trigger *config_event(const struct config *config, const char *event);
/* Only actions that have no event. */
const struct trigger *config_property(const struct config *config, const char *name);
