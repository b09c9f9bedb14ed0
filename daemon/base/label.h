/* SELinux labels and access checks. Without a loaded policy all of this succeeds and does nothing.
 */
#pragma once

#include <sys/stat.h>

#include "base/error.h"

#define MAX_LABEL 256
#define SELINUX_FOLDER "/sys/fs/selinux"

/* Looks for a loaded policy and reads file_contexts. Until then SELinux counts as off. */
void label_init(void);
bool label_enabled(void);

/* Gives the next file that this process makes the label that file_contexts has for `path`. */
void label_next_file(const char *path, mode_t type);
/* The same for a device node with these links (NULL-terminated). -ENOENT: no rule matches. */
int label_next_node(const char *path, mode_t type, const char *const *links);
/* Gives the next file, or the next socket, exactly this label. */
int label_next_file_as(const char *label);
int label_next_socket_as(const char *label);
/* Undoes all of the above. */
void label_reset(void);

enum restorecon_flags {
	RESTORECON_RECURSIVE = 1 << 0,
	RESTORECON_SKIP_CE = 1 << 1,
	RESTORECON_CROSS_FILESYSTEMS = 1 << 2,
	RESTORECON_FORCE = 1 << 3,
	RESTORECON_DATA_DATA = 1 << 4,
};

int label_restore(const char *path, unsigned flags, struct error *error);
/* Corrects the label of an existing device node, as label_next_node() would choose it. */
int label_restore_node(const char *path, mode_t type, const char *const *links);

/* The domain that init's child enters by executing `program`. Staying in init's is refused. */
int label_for_program(const char *program, char label[MAX_LABEL], struct error *error);
/* The label of a socket's peer; "" without SELinux. */
int label_of_peer(int fd, char label[MAX_LABEL]);
/* This process's own label; "" without SELinux. */
const char *label_of_self(void);

/* Whether a policy is loaded that defines this class of objects. */
bool label_governs(const char *class);
/* Asks the policy. A denial is logged, with `detail`; if that is NULL, it is only a question. */
bool label_allows(const char *source, const char *target, const char *class, const char *permission,
		  const char *detail);

/* Whether the kernel, and this build, can take a policy. */
bool label_supported(void);
/* Gives the kernel a compiled policy, and then does label_init(). */
int label_load_policy(const char *path, struct error *error);
int label_set_self(const char *label, struct error *error);
int label_set_enforcing(bool is_enforcing, struct error *error);
int label_set_boolean(const char *name, bool value, struct error *error);
