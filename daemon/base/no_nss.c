/*
 * libevent holds a resolver, and libselinux a table of login names, that init never calls. Linking
 * them statically would bring in all of NSS, which cannot work there, so configure points their
 * look-ups here with --wrap.
 */
#include <errno.h>
#include <netdb.h>
#include <stddef.h>

int __wrap_getaddrinfo(void);
void *__wrap_getservbyname(void);
void *__wrap_getprotobynumber(void);
int __wrap_getpwnam_r(void);
int __wrap_getgrnam_r(void);
int __wrap_getgrouplist(void);

int __wrap_getaddrinfo(void)
{
	return EAI_FAIL;
}

void *__wrap_getservbyname(void)
{
	return NULL;
}

void *__wrap_getprotobynumber(void)
{
	return NULL;
}

int __wrap_getpwnam_r(void)
{
	return ENOSYS;
}

int __wrap_getgrnam_r(void)
{
	return ENOSYS;
}

int __wrap_getgrouplist(void)
{
	return -1;
}
