/* System properties, as libcutils declares them. All of this is thread-safe. */
#ifndef RCINIT_CUTILS_PROPERTIES_H
#define RCINIT_CUTILS_PROPERTIES_H

#include <sys/system_properties.h>

#ifdef __cplusplus
extern "C" {
#endif

#define PROPERTY_KEY_MAX PROP_NAME_MAX
#define PROPERTY_VALUE_MAX PROP_VALUE_MAX

/* Copies the value, or if that is empty `default_value` (or NULL), and returns the length. */
int property_get(const char *key, char *value, const char *default_value);
/* `1 y yes on true` are true and `0 n no off false` are false. */
int8_t property_get_bool(const char *key, int8_t default_value);
/* A number in C's notation. One that is out of range gives the default. */
int32_t property_get_int32(const char *key, int32_t default_value);
int64_t property_get_int64(const char *key, int64_t default_value);

/* 0 once init has taken the value, or -1 with errno set. */
int property_set(const char *key, const char *value);
int property_list(void (*callback)(const char *key, const char *value, void *cookie), void *cookie);

#ifdef __cplusplus
}
#endif

#endif
