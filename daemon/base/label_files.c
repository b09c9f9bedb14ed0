/* Labels for the files and sockets that this process is about to make. */
#include "base/label.h"

#include <selinux/selinux.h>

#include "base/file_contexts.h"
#include "base/log.h"

static bool labels_files, labels_sockets;

int label_next_file_as(const char *label)
{
	static struct log_limit complaints;
	if (!label_enabled())
		return 0;
	int result = or_errno(setfscreatecon_raw(label));
	if (result < 0)
		log_limited(&complaints, LOG_ERR, "cannot label a new file %s: %s", label,
			    result == -EINVAL ? "the policy has no such label" : strerror(-result));
	labels_files |= result == 0;
	return result;
}

int label_next_socket_as(const char *label)
{
	if (!label_enabled())
		return 0;
	labels_sockets = true;
	return or_errno(setsockcreatecon_raw(label));
}

void label_next_file(const char *path, mode_t type)
{
	_cleanup_free_ char *label = NULL;
	if (file_contexts() && selabel_lookup_raw(file_contexts(), &label, path, type) == 0)
		label_next_file_as(label);
}

int label_next_node(const char *path, mode_t type, const char *const *links)
{
	_cleanup_free_ char *label = NULL;
	if (!file_contexts())
		return 0;
	return or_errno(selabel_lookup_best_match_raw(file_contexts(), &label, path,
						      (const char **)links, type))
		       ?: label_next_file_as(label);
}

void label_reset(void)
{
	if (!labels_files && !labels_sockets)
		return;
	int saved = errno;
	if (labels_files)
		setfscreatecon_raw(NULL);
	if (labels_sockets)
		setsockcreatecon_raw(NULL);
	labels_files = labels_sockets = false;
	errno = saved;
}
