/* A device's node in /dev and the links to it: choosing their names, making and removing them. */
#pragma once

#include <sys/stat.h>

#include "devices/config.h"
#include "devices/uevent.h"

struct node {
	char path[PATH_MAX];
	struct strings links;
	mode_t type;
	dev_t number;
};

/* The node and links that the event's device gets. False if it gets none. */
bool node_name(struct node *node, const struct device_config *config, const struct uevent *event);
/* The node that this section would give it. */
bool node_name_by_section(struct node *node, const struct section *section,
			  const struct uevent *event);
/* Adds a link with the name that Linux has for it: /dev/vda, /dev/net/tun. */
void node_add_kernel_name(struct node *node, const struct uevent *event);
void node_add_link(struct node *node, const char *format, ...) _printf_(2, 3);
/* Whether `path` is the node or one of its links. */
bool node_is_at(const struct node *node, const char *path);
void node_free(struct node *node);

/* What becomes of the mode and owner of a node that exists already. */
enum existing {
	EXISTING_KEPT,
	EXISTING_KEPT_IF_OWNED, /* Unless it is still root's: a script may have given it away. */
	EXISTING_RESET,
};

/* Logs what fails. */
int node_create(const struct node *node, const struct permission *access, enum existing existing);
void node_remove(const struct node *node);
/* Gives a file a rule's owner and mode, and logs a failure. It is fine if there is no such file. */
void apply_permission(const char *path, const struct permission *access, enum existing existing);

typedef void file_visitor(const char *path, const struct stat *status, const void *context);
/* Visits all but the folders below `folder`, following no link and staying on its filesystem. */
void visit_files(const char *folder, file_visitor *visit, const void *context);
/* Removes the nodes in /dev/block whose devices are gone, and the links to them. */
void remove_stale_block_nodes(void);
