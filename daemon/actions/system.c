/* Commands on init's own process and on the kernel. */
#include "actions/call.h"

#include <net/if.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/time.h>

#include "base/host.h"
#include "base/log.h"
#include "base/text.h"
#include "rc/arguments.h"
#include "services/plan.h"

/* A container is denied much that its scripts ask for, and that is no failure of theirs. */
static int unless_denied(int result, const char *what, struct error *error)
{
	if (result == -EPERM && !on_machine()) {
		host_skip(what, result);
		return 0;
	}
	return result < 0 ? fail(error, result, "cannot set %s", what) : 0;
}

int run_hostname(const struct call *call, struct error *error)
{
	return unless_denied(or_errno(sethostname(call->argv[1], strlen(call->argv[1]))),
			     "the host name", error);
}

int run_domainname(const struct call *call, struct error *error)
{
	return unless_denied(or_errno(setdomainname(call->argv[1], strlen(call->argv[1]))),
			     "the domain name", error);
}

int run_ifup(const struct call *call, struct error *error)
{
	struct ifreq interface = {};
	if (FORMAT(interface.ifr_name, "%s", call->argv[1]) < 0)
		return fail(error, -ENODEV, "cannot find %s", call->argv[1]);
	_cleanup_close_ int fd = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	if (fd < 0 || ioctl(fd, SIOCGIFFLAGS, &interface) < 0)
		return fail_errno(error, "cannot find %s", call->argv[1]);
	if (interface.ifr_flags & IFF_UP)
		return 0;
	interface.ifr_flags |= IFF_UP;
	if (ioctl(fd, SIOCSIFFLAGS, &interface) < 0)
		return fail_errno(error, "cannot bring %s up", call->argv[1]);
	return 0;
}

/* The limit is for services. init needs a descriptor for each of them, so its own only rises. */
static int set_file_limit(const struct rlimit *wanted)
{
	struct rlimit own, higher = { wanted->rlim_max, wanted->rlim_max };
	if (wanted->rlim_cur > wanted->rlim_max)
		return -EINVAL;
	if (getrlimit(RLIMIT_NOFILE, &own) < 0 ||
	    (wanted->rlim_max > own.rlim_max && setrlimit(RLIMIT_NOFILE, &higher) < 0))
		return -errno;
	*service_file_limit() = *wanted;
	return 0;
}

int run_setrlimit(const struct call *call, struct error *error)
{
	struct resource_limit limit;
	int result = parse_resource_limit(call->argv, &limit, error);
	if (result < 0)
		return result;
	result = limit.resource == RLIMIT_NOFILE
			 ? set_file_limit(&limit.value)
			 : or_errno(setrlimit(limit.resource, &limit.value));
	return unless_denied(result, "a higher resource limit", error);
}

int run_sysclktz(const struct call *call, struct error *error)
{
	int64_t minutes;
	if (parse_number_argument(call->argv[1], -15 * 60, 15 * 60, &minutes, error) < 0)
		return -EINVAL;
	struct timezone zone = { .tz_minuteswest = minutes };
	return unless_denied(or_errno(syscall(SYS_settimeofday, NULL, &zone)), "the time zone",
			     error);
}

int run_loglevel(const struct call *call, struct error *error)
{
	static const int levels[] = { LOG_CRIT,   LOG_CRIT,   LOG_CRIT, LOG_ERR,
				      LOG_NOTICE, LOG_NOTICE, LOG_INFO, LOG_DEBUG };
	int64_t level;
	if (parse_number_argument(call->argv[1], 0, ARRAY_SIZE(levels) - 1, &level, error) < 0)
		return -EINVAL;
	log_set_level(levels[level]);
	return 0;
}

int run_chdir(const struct call *call, struct error *error)
{
	return chdir(call->argv[1]) < 0 ? fail_errno(error, "cannot enter %s", call->argv[1]) : 0;
}

int run_chroot(const struct call *call, struct error *error)
{
	return chroot(call->argv[1]) < 0 ? fail_errno(error, "cannot enter %s", call->argv[1]) : 0;
}
