/* The control socket: raw, and as one frame. No command of `initctl do` is run. */
#include "tests/fuzz/served.h"

int __wrap_dispatch_command(struct runner *runner, struct error *error);

int __wrap_dispatch_command(struct runner *runner, struct error *error)
{
	return runner->command->argc % 2 ? 0 : refuse(error, -EINVAL, "a pretended failure");
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	if (memmem(data, size, "selinux.", strlen("selinux.")))
		return 0; /* That request forks. */
	converse(&control_server, "", 0, data, size);
	converse(&control_server, &(uint32_t){ size }, sizeof(uint32_t), data, size);
	return 0;
}
