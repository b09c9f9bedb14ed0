/* `initctl run`: a system in new namespaces, which can change neither its folder nor the host. */
#pragma once

#include <sys/wait.h>

#include "base/buffer.h"
#include "base/error.h"
#include "ctl/sandbox/id_map.h"

#define TOOLS_FOLDER "/dev/.rcinit"

struct sandbox {
	const char *path; /* ROOT or FILE.rc */
	bool is_lone_script;
	const char *data; /* or NULL */
	bool shares_network, is_verbose;
	struct strings properties, variables;
	char *const *command; /* NULL for a shell */
	struct id_map ids;
};

/* As a shell reports it. */
static inline int exit_status_of(int status)
{
	return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

/* In a new mount namespace: makes the sandbox's files, and leaves the working folder at its root.
 */
int build_root(const struct sandbox *sandbox, struct error *error);
/* In its first process: adds what belongs to the new namespaces, and lets go of the host. */
int enter_root(const struct sandbox *sandbox, struct error *error);

/* From a process that has entered the namespaces: boots, runs the command and shuts down. */
int run_session(const struct sandbox *sandbox, const char *callers_folder);

/* Makes the sandbox's root the owner of the --data folder, and gives it back. */
int lend_data_folder(const struct sandbox *sandbox, struct error *error);
void reclaim_data_folder(const struct sandbox *sandbox);
