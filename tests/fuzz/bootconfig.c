#include "base/bootconfig.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void check_setting(const char *key, const char *value, void *size)
{
	if (!*key || strchr(key, '=') || strlen(key) + strlen(value) > *(size_t *)size)
		abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	_cleanup_free_ char *cmdline = strndup((const char *)data, size);
	_cleanup_free_ char *bootconfig = strndup((const char *)data, size);
	parse_cmdline(cmdline, check_setting, &size);
	parse_bootconfig(bootconfig, check_setting, &size);
	return 0;
}
