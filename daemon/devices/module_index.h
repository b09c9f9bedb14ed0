/* What depmod's text files, and Android's additions to them, say about kernel modules. */
#pragma once

#include "base/buffer.h"
#include "base/hash.h"
#include "rc/problems.h"

#define MAX_MODULE_NAME 64

struct module {
	const char *folder, *path; /* NULL until modules.dep names it. */
	/* Words with spaces between them, or NULL. */
	const char *dependencies, *soft_dependencies, *options;
	const char *options_command; /* USER PROGRAM ARGUMENT... */
	bool is_blocked, is_loading, is_loaded, was_tried;
	UT_hash_handle hh;
	char name[];
};

struct module_alias {
	const char *pattern;
	struct module *module;
};

/* It starts zeroed. */
struct module_index {
	struct module *modules;
	struct module_alias *aliases;
	size_t alias_count;
	struct strings texts; /* All the strings above point into these. */
};

/* Adds the files of one folder. What an earlier folder said stands. */
void module_index_read(struct module_index *index, const char *folder, struct problems *problems);
/* Adds the text of one of them, such as "modules.dep". Takes `text`; `folder` must live on. */
void module_index_parse(struct module_index *index, const char *folder, const char *file,
			char *text, struct problems *problems);
void module_index_free(struct module_index *index);

/* `word` is a name or a path. */
struct module *module_find(const struct module_index *index, const char *word);
