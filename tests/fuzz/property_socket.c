/* Both protocols of the property socket: raw, and with the lengths made right. */
#include "tests/fuzz/served.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	if (memmem(data, size, "selinux.", strlen("selinux.")))
		return 0; /* That request forks. */
	converse(&property_servers[0], "", 0, data, size);

	const uint8_t *equals = memchr(data, '=', size) ?: data + size;
	uint32_t words[] = { WIRE_SET_2, equals - data,
			     data + size - equals - (equals < data + size) };
	_cleanup_(buffer_free) struct buffer head = {};
	buffer_add(&head, words, 2 * sizeof(*words));
	buffer_add(&head, data, words[1]);
	buffer_add(&head, words + 2, sizeof(*words));
	converse(&property_servers[0], head.data, head.size, data + size - words[2], words[2]);
	return 0;
}
