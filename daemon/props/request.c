#include "props/request.h"

#include "base/children.h"
#include "base/log.h"
#include "base/text.h"
#include "props/persist.h"
#include "props/properties.h"

#define RELABEL_PROPERTY "selinux.restorecon_recursive"
#define MAX_RELABELS 16

static const struct request_hooks *hooks;

static struct relabel {
	struct child worker;
	struct cause cause;
	char path[VALUE_SIZE];
} * relabels[MAX_RELABELS];

void requests_init(const struct request_hooks *new_hooks)
{
	hooks = new_hooks;
}

static void on_relabelled(struct child *worker, pid_t pid, int status)
{
	(void)pid;
	if (WIFSTOPPED(status))
		return;
	struct relabel *relabel = container_of(worker, struct relabel, worker);
	property_set(RELABEL_PROPERTY, relabel->path, relabel->cause, NULL);
	FOR_EACH(slot, relabels)
		if (*slot == relabel)
			*slot = NULL;
	free(relabel);
}

/* The client is answered at once, and sees the property take its value when the tree is done. */
static int relabel_in_background(const char *path, struct cause cause, struct error *error)
{
	struct relabel **slot = relabels;
	while (*slot)
		if (++slot == relabels + MAX_RELABELS)
			return refuse(error, -EBUSY, "%d trees are being relabelled already",
				      MAX_RELABELS);
	_cleanup_free_ struct relabel *relabel = calloc(1, sizeof(*relabel));
	pid_t pid = relabel ? fork_worker("init:restorecon", -1) : -ENOMEM;
	if (pid < 0)
		return fail(error, pid, "cannot start a worker");
	if (pid == 0) {
		if (label_restore(path, RESTORECON_RECURSIVE, error) < 0)
			log_error("%s", error->text);
		_exit(0);
	}
	relabel->cause = cause;
	FORMAT(relabel->path, "%s", path);
	child_watch(&relabel->worker, pid, on_relabelled);
	*slot = TAKE_PTR(relabel);
	return 0;
}

bool is_relabelling(void)
{
	FOR_EACH(slot, relabels)
		if (*slot)
			return true;
	return false;
}

static int request_power(const char *value, struct cause cause, struct error *error)
{
	int result = property_check_value("sys.powerctl", value, error);
	if (result == 0 && *value)
		return hooks->power(value, cause, error);
	return result;
}

int property_request(const struct requester *requester, const char *name, const char *value,
		     struct completion *completion, struct error *error)
{
	struct cause cause = requester->cause;
	int result =
		property_check_name(name, error) ?: check_may_set(requester, name, value, error);
	if (result < 0)
		return result;

	if (after_prefix(name, "ctl."))
		return hooks->control(name + strlen("ctl."), value, cause, error);
	if (streq(name, "sys.powerctl"))
		return request_power(value, cause, error);
	if (streq(name, RELABEL_PROPERTY) && *value)
		return property_check(name, value, cause, error)
			       ?: relabel_in_background(value, cause, error);
	if (persist_covers(name))
		return property_check(name, value, cause, error)
			       ?: persist_set(name, value, cause, completion, error);
	return property_set(name, value, cause, error);
}
