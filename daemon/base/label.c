/* The policy: loading and changing it, and what it says of processes. */
#include "base/label.h"

#include <linux/magic.h>
#include <selinux/avc.h>
#include <selinux/selinux.h>
#include <stdarg.h>
#include <sys/socket.h>
#include <sys/vfs.h>

#include "base/file_contexts.h"
#include "base/files.h"
#include "base/log.h"
#include "base/text.h"

#define MAX_POLICY (64 * MiB) /* The kernel's own limit. */

static char *own_label; /* NULL while there is no policy. */
static struct log_limit complaints;

_printf_(2, 3) static int log_for_library(int type, const char *format, ...)
{
	char text[256];
	va_list arguments;
	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	log_limited(&complaints, type == SELINUX_ERROR ? LOG_ERR : LOG_INFO, "libselinux: %s",
		    trim(text));
	return 0;
}

bool label_supported(void)
{
	struct statfs status;
	return statfs(SELINUX_FOLDER, &status) == 0 && (uint32_t)status.f_type == SELINUX_MAGIC;
}

void label_init(void)
{
	_cleanup_free_ char *label = NULL;
	if (own_label || !label_supported())
		return;
	/* The library looked for it before main(), and so before the first stage mounted it. */
	set_selinuxmnt(SELINUX_FOLDER);
	/* Until there is a policy, every process has this in place of a label. */
	if (getcon_raw(&label) < 0 || streq(label, "kernel"))
		return;
	own_label = TAKE_PTR(label);
	selinux_set_callback(SELINUX_CB_LOG,
			     (union selinux_callback){ .func_log = log_for_library });
	file_contexts_load();
}

bool label_enabled(void)
{
	return own_label;
}

const char *label_of_self(void)
{
	return own_label ?: "";
}

int label_of_peer(int fd, char label[MAX_LABEL])
{
	socklen_t size = own_label ? MAX_LABEL - 1 : 0;
	if (own_label && getsockopt(fd, SOL_SOCKET, SO_PEERSEC, label, &size) < 0)
		return -errno;
	label[size] = '\0';
	return 0;
}

int label_for_program(const char *program, char label[MAX_LABEL], struct error *error)
{
	_cleanup_free_ char *of_file = NULL, *domain = NULL;
	label[0] = '\0';
	if (!own_label)
		return 0;
	if (getfilecon_raw(program, &of_file) < 0)
		return fail_errno(error, "cannot read the label of %s", program);
	if (security_compute_create_raw(own_label, of_file, string_to_security_class("process"),
					&domain) < 0)
		return fail_errno(error, "cannot work out the domain of %s", program);
	if (streq(domain, own_label))
		return refuse(error, -EACCES,
			      "the policy has no transition from %s for %s, which is labelled %s; "
			      "add one, or a seclabel",
			      own_label, program, of_file);
	int result = format_into(label, MAX_LABEL, "%s", domain);
	return result < 0 ? fail(error, result, "cannot use the domain of %s", program) : 0;
}

bool label_governs(const char *class)
{
	return own_label && string_to_security_class(class) != 0;
}

/*
 * The kernel is asked each time, so there is no cache to go stale. selinux_check_access() would
 * not do: it allows everything on a system that has no /etc/selinux/config.
 */
bool label_allows(const char *source, const char *target, const char *class, const char *permission,
		  const char *detail)
{
	if (!own_label)
		return true;
	security_class_t number = string_to_security_class(class);
	access_vector_t wanted = number ? string_to_av_perm(number, permission) : 0;
	struct av_decision decision = { .auditdeny = ~0U };
	bool is_known = wanted && security_compute_av_flags_raw(source, target, number, wanted,
								&decision) == 0;
	if (is_known && decision.allowed & wanted)
		return true;
	if (!detail)
		return false;

	bool is_permissive =
		decision.flags & SELINUX_AVD_FLAGS_PERMISSIVE || security_getenforce() == 0;
	if (!is_known || decision.auditdeny & wanted)
		log_limited(&complaints, LOG_WARNING,
			    "avc:  denied  { %s } for %s scontext=%s tcontext=%s tclass=%s "
			    "permissive=%d%s",
			    permission, detail, source, target, class, is_permissive,
			    is_known ? "" : " (the policy does not define all of these)");
	return is_permissive;
}

/* security_load_policy() is this one write too, but would link in all of libsepol. */
int label_load_policy(const char *path, struct error *error)
{
	_cleanup_(buffer_free) struct buffer policy = {};
	int result = read_file(path, MAX_POLICY, &policy);
	if (result < 0)
		return fail(error, result, "cannot read the SELinux policy %s", path);
	_cleanup_close_ int fd = open(SELINUX_FOLDER "/load", O_WRONLY | O_CLOEXEC);
	result = fd < 0 ? -errno : policy.size ? write_all(fd, policy.data, policy.size) : -EINVAL;
	if (result == -EINVAL)
		return refuse(error, result,
			      "cannot load the SELinux policy %s: it is damaged, or of a version "
			      "that this kernel does not know",
			      path);
	if (result < 0)
		return fail(error, result, "cannot load the SELinux policy %s", path);
	label_init();
	return own_label ? 0 : fail_errno(error, "cannot read init's label under %s", path);
}

int label_set_self(const char *label, struct error *error)
{
	if (!own_label)
		return 0;
	char *copy = strdup(label);
	int result = copy ? or_errno(setcon_raw(label)) : -ENOMEM;
	free(result < 0 ? copy : own_label);
	if (result < 0)
		return fail(error, result, "cannot enter the domain %s", label);
	own_label = copy;
	return 0;
}

int label_set_enforcing(bool is_enforcing, struct error *error)
{
	if (!own_label || security_getenforce() == is_enforcing ||
	    security_setenforce(is_enforcing) == 0)
		return 0;
	return fail_errno(error, "cannot make SELinux %s",
			  is_enforcing ? "enforcing" : "permissive");
}

int label_set_boolean(const char *name, bool value, struct error *error)
{
	if (!own_label ||
	    (security_set_boolean(name, value) == 0 && security_commit_booleans() == 0))
		return 0;
	return errno == ENOENT ? refuse(error, -ENOENT, "the policy has no boolean \"%s\"", name)
			       : fail_errno(error, "cannot set the boolean %s", name);
}
