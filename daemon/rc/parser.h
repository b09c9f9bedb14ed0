/* Statements to sections. A bad line costs that line, and a bad header its section. */
#pragma once

#include "rc/config.h"

struct script {
	const char *file; /* From intern(). */
	bool is_vendor;
	bool is_apex; /* May not import, nor have actions unless it is the vendor's. */
};

/* Adds a script's text to `config`. Its `import` sections are returned, and not followed. */
struct statement *parse_script(struct config *config, const struct script *script, const char *text,
			       size_t size);

/* Whether a file of this path is the vendor's. */
bool is_vendor_path(const char *path);
