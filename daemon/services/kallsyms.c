#include "services/kallsyms.h"

#include <fcntl.h>

#include "rc/release.h"
#include "services/supervisor.h"

static int fd = -1;

int *kallsyms_fd(void)
{
	return &fd;
}

void kallsyms_open_early(const struct config *config)
{
	/* Android's scripts may still come from an APEX or a partition. */
	bool is_wanted = !has_quirk(QUIRK_PLAIN_LINUX);
	for (const struct spec *spec = config->services; spec; spec = spec->hh.next)
		is_wanted |= spec_has(spec, OPTION_shared_kallsyms);
	if (is_wanted)
		kallsyms_lend();
}

static bool is_lent(void)
{
	FOR_EACH_SERVICE(service)
		if (service_has_process(service) && spec_has(service->spec, OPTION_shared_kallsyms))
			return true;
	return false;
}

int kallsyms_lend(void)
{
	if (fd < 0)
		return or_errno(fd = open(KALLSYMS, O_RDONLY | O_CLOEXEC));
	/* All borrowers share one offset, so it is rewound only when that can upset nobody. */
	if (!is_lent())
		best_effort(lseek(fd, 0, SEEK_SET));
	return fd;
}
