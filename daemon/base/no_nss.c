/*
 * libevent holds a resolver that init never calls. Linking it statically would bring in all of
 * NSS, which cannot work there, so configure points its three look-ups here with --wrap.
 */
#include <netdb.h>
#include <stddef.h>

int __wrap_getaddrinfo(void);
void *__wrap_getservbyname(void);
void *__wrap_getprotobynumber(void);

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
