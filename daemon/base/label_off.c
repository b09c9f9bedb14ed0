/* label.h for a build without SELinux, and for initctl, which never labels anything. */
#include "base/label.h"

void label_init(void)
{
}

bool label_enabled(void)
{
	return false;
}

void label_next_file(const char *path, mode_t type)
{
	(void)path, (void)type;
}

int label_next_node(const char *path, mode_t type, const char *const *links)
{
	(void)path, (void)type, (void)links;
	return 0;
}

int label_next_file_as(const char *label)
{
	(void)label;
	return 0;
}

int label_next_socket_as(const char *label)
{
	(void)label;
	return 0;
}

void label_reset(void)
{
}

int label_restore(const char *path, unsigned flags, struct error *error)
{
	(void)path, (void)flags, (void)error;
	return 0;
}

int label_restore_node(const char *path, mode_t type, const char *const *links)
{
	(void)path, (void)type, (void)links;
	return 0;
}

int label_for_program(const char *program, char label[MAX_LABEL], struct error *error)
{
	(void)program, (void)error;
	label[0] = '\0';
	return 0;
}

int label_of_peer(int fd, char label[MAX_LABEL])
{
	(void)fd;
	label[0] = '\0';
	return 0;
}

const char *label_of_self(void)
{
	return "";
}

bool label_allows(const char *source, const char *target, const char *class, const char *permission,
		  const char *detail)
{
	(void)source, (void)target, (void)class, (void)permission, (void)detail;
	return true;
}

bool label_governs(const char *class)
{
	(void)class;
	return false;
}

bool label_supported(void)
{
	return false;
}

int label_load_policy(const char *path, struct error *error)
{
	return refuse(error, -ENOSYS, "cannot load %s: this build has no SELinux", path);
}

int label_set_self(const char *label, struct error *error)
{
	(void)label, (void)error;
	return 0;
}

int label_set_enforcing(bool is_enforcing, struct error *error)
{
	(void)is_enforcing, (void)error;
	return 0;
}

int label_set_boolean(const char *name, bool value, struct error *error)
{
	(void)name, (void)value, (void)error;
	return 0;
}
