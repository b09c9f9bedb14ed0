/* The parts of libcutils that talk to init. */
#include <cutils/android_get_control_file.h>
#include <cutils/properties.h>
#include <cutils/sockets.h>

#include <ctype.h>
#include <limits.h>
#include <sys/stat.h>
#include <sys/un.h>

#include "base/macros.h"
#include "ctl/lib/library.h"

PUBLIC int property_get(const char *key, char *value, const char *default_value)
{
	int length = __system_property_get(key, value);
	if (length > 0 || !default_value)
		return length;
	length = strnlen(default_value, PROPERTY_VALUE_MAX - 1);
	*(char *)mempcpy(value, default_value, length) = '\0';
	return length;
}

PUBLIC int8_t property_get_bool(const char *key, int8_t default_value)
{
	static const char words[][6] = { "0",   "1",   "n",  "y",     "no",
					 "yes", "off", "on", "false", "true" };
	char value[PROPERTY_VALUE_MAX];
	if (key && __system_property_get(key, value) > 0)
		FOR_EACH(word, words)
			if (strcmp(value, *word) == 0)
				return (word - words) % 2;
	return default_value;
}

static int64_t get_number(const char *key, int64_t min, int64_t max, int64_t default_value)
{
	char value[PROPERTY_VALUE_MAX], *end;
	if (!key || __system_property_get(key, value) == 0)
		return default_value;
	int saved = errno;
	errno = 0;
	long long number = strtoll(value, &end, 0);
	bool is_valid = end != value && errno == 0 && number >= min && number <= max;
	errno = saved;
	return is_valid ? number : default_value;
}

PUBLIC int32_t property_get_int32(const char *key, int32_t default_value)
{
	return get_number(key, INT32_MIN, INT32_MAX, default_value);
}

PUBLIC int64_t property_get_int64(const char *key, int64_t default_value)
{
	return get_number(key, INT64_MIN, INT64_MAX, default_value);
}

PUBLIC int property_set(const char *key, const char *value)
{
	return __system_property_set(key, value);
}

struct listing {
	void (*callback)(const char *key, const char *value, void *cookie);
	void *cookie;
};

static void pass_on(void *cookie, const char *name, const char *value, uint32_t serial)
{
	(void)serial;
	const struct listing *listing = cookie;
	listing->callback(name, value, listing->cookie);
}

static void read_for_listing(const prop_info *property, void *listing)
{
	__system_property_read_callback(property, pass_on, listing);
}

PUBLIC int property_list(void (*callback)(const char *key, const char *value, void *cookie),
			 void *cookie)
{
	return __system_property_foreach(read_for_listing, &(struct listing){ callback, cookie });
}

static int inherited_fd(const char *prefix, const char *name)
{
	char variable[PATH_MAX], *end;
	if (!name ||
	    (size_t)snprintf(variable, sizeof(variable), "%s%s", prefix, name) >= sizeof(variable))
		return -1;
	for (char *byte = variable; *byte; byte++)
		*byte = isascii(*byte) && isalnum(*byte) ? *byte : '_';
	const char *number = getenv(variable) ?: "";
	long fd = strtol(number, &end, 10);
	return *number && !*end && fd >= 0 && fd <= INT_MAX ? fd : -1;
}

/* Both check what the descriptor is, since a variable may have come down from another service. */

PUBLIC int android_get_control_socket(const char *name)
{
	int fd = inherited_fd(ANDROID_SOCKET_ENV_PREFIX, name);
	struct sockaddr_un address = {};
	char path[PATH_MAX];
	if (fd < 0 ||
	    getsockname(fd, (struct sockaddr *)&address, &(socklen_t){ sizeof(address) }) < 0)
		return -1;
	snprintf(path, sizeof(path), "%s/socket/%s", init_folder(), name);
	return strncmp(path, address.sun_path, sizeof(address.sun_path)) == 0 ? fd : -1;
}

PUBLIC int android_get_control_file(const char *path)
{
	int fd = inherited_fd(ANDROID_FILE_ENV_PREFIX, path);
	struct stat opened, named;
	if (fd < 0 || fstat(fd, &opened) < 0)
		return -1;
	/* The service may well be handed a file because it could not reach it itself. */
	if (stat(path, &named) < 0)
		return errno == EACCES ? fd : -1;
	return opened.st_dev == named.st_dev && opened.st_ino == named.st_ino ? fd : -1;
}
