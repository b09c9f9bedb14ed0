/* System properties, as bionic declares them. All of this is thread-safe. */
#ifndef RCINIT_SYS_SYSTEM_PROPERTIES_H
#define RCINIT_SYS_SYSTEM_PROPERTIES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

struct timespec;

/* A property. It is never deleted, so a pointer to one may be kept for ever. */
typedef struct prop_info prop_info;

/* The size of a value with its NUL. Only `ro.` values may be longer. */
#define PROP_VALUE_MAX 92
/* The size of the name that __system_property_read() gives. Names themselves have no such limit. */
#define PROP_NAME_MAX 32

/* Copies the value, or "", to a buffer of PROP_VALUE_MAX, and returns its length. */
int __system_property_get(const char *name, char *value);
/* 0 once init has taken the value, or -1 with errno set. */
int __system_property_set(const char *name, const char *value);

/* NULL if it does not exist, or may not be read, or no init is running. */
const prop_info *__system_property_find(const char *name);
/* The only way to read a value that is longer than PROP_VALUE_MAX. */
void __system_property_read_callback(const prop_info *property,
				     void (*callback)(void *cookie, const char *name,
						      const char *value, uint32_t serial),
				     void *cookie);
/* `name` may be NULL. Returns the length of the value. */
int __system_property_read(const prop_info *property, char *name, char *value);
/* 0, or -1 if no init is running. */
int __system_property_foreach(void (*callback)(const prop_info *property, void *cookie),
			      void *cookie);
const prop_info *__system_property_find_nth(unsigned n);

/* A number that changes whenever the property is set. */
uint32_t __system_property_serial(const prop_info *property);
/* The same for all properties together; -1 if no init is running. */
uint32_t __system_property_area_serial(void);
/*
 * Sleeps until the serial of `property`, or with NULL that of all, is no longer `old_serial`.
 * False if `relative_timeout` (or NULL) passes first, or no init is running.
 */
bool __system_property_wait(const prop_info *property, uint32_t old_serial, uint32_t *new_serial,
			    const struct timespec *relative_timeout);
uint32_t __system_property_wait_any(uint32_t old_serial);

#ifdef __cplusplus
}
#endif

#endif
