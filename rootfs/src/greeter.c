/* Greets whoever persist.greeter.name names, and sleeps until that changes. */
#include <cutils/properties.h>
#include <err.h>
#include <stdio.h>

#define NAME "persist.greeter.name"

static void greet(void *seen, const char *name, const char *value, uint32_t serial)
{
	(void)name;
	*(uint32_t *)seen = serial;

	char greeting[PROPERTY_VALUE_MAX];
	snprintf(greeting, sizeof(greeting), "hello, %s", value);
	puts(greeting); /* init keeps this for `initctl logs greeter`. */
	if (property_set("greeter.greeting", greeting) < 0)
		warn("cannot set greeter.greeting");
}

int main(void)
{
	setlinebuf(stdout);
	const prop_info *name = __system_property_find(NAME);
	if (!name)
		errx(1, NAME " is not set");

	uint32_t seen;
	do
		__system_property_read_callback(name, greet, &seen);
	while (__system_property_wait(name, seen, &seen, NULL));
	return 1;
}
