/* Who may set which property: the policy decides, or without SELinux a table of prefixes. */
#pragma once

#include <sys/socket.h>

#include "base/cause.h"
#include "base/label.h"
#include "rc/problems.h"

#define PERMISSIONS_FILE "/system/etc/property_permissions"
#define VENDOR_LABEL "u:r:vendor_init:s0"

struct requester {
	struct cause cause;
	gid_t gid;
	int fd;            /* A client's socket, which tells its label and groups; or -1. */
	const char *label; /* Of a script. */
};

struct requester client_requester(int fd, const struct ucred *peer);
struct requester script_requester(struct cause cause, bool is_vendor);
/* Whether vendor scripts act under a label of their own. */
bool vendor_is_confined(void);

/* Reads PERMISSIONS_FILE, in place of what was read before. */
int permissions_load(struct problems *problems);

/* -EACCES, naming the rule. For `ctl.*` the value matters too. */
int check_may_set(const struct requester *requester, const char *name, const char *value,
		  struct error *error);
/* Whether a vendor script may have a trigger on a property. */
bool vendor_may_watch(const char *name);
/* Whether a client could read the property's area. */
bool may_read(const struct requester *requester, const char *name);
/* Whether it may by the name alone, whatever the policy says. */
bool is_vendor_property(const char *name);
