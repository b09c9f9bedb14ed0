#include "boot/hardening.h"

#include <linux/perf_event.h>
#include <sys/ioctl.h>
#include <sys/syscall.h>

#include "base/children.h"
#include "base/files.h"
#include "base/host.h"
#include "base/label.h"
#include "base/log.h"
#include "base/text.h"
#include "boot/fatal.h"
#include "props/properties.h"
#include "rc/release.h"

#define MMAP_BITS "/proc/sys/vm/mmap_rnd_bits"
#define MMAP_COMPAT_BITS "/proc/sys/vm/mmap_rnd_compat_bits"
#define MOST_MMAP_BITS 33
#define LEAST_MMAP_BITS 24
#define MMAP_BITS_OF_32 16

#define SEED_BYTES 512
#define SEED_PATIENCE_SECONDS 30

static void set_highest(const char *path, int most, int least)
{
	if (!exists(path)) {
		host_skip(path, -ENOENT);
		return;
	}
	for (int value = most; value >= least; value--) {
		char wanted[16], actual[16];
		FORMAT(wanted, "%d", value);
		write_value(path, wanted);
		if (read_value(path, actual, sizeof(actual)) > 0 && streq(actual, wanted))
			return;
	}
	/* Android promises these to its apps. Any other system is better off booted. */
	if (!has_quirk(QUIRK_PLAIN_LINUX))
		die("the kernel takes no value from %d to %d for %s", least, most, path);
	log_warning("the kernel takes no value from %d to %d for %s", least, most, path);
}

void hide_kernel_pointers(void)
{
	set_highest("/proc/sys/kernel/kptr_restrict", 4, 2);
}

void randomize_address_space(void)
{
	bool is_64_bit = sizeof(void *) == 8;
	if (is_64_bit)
		set_highest(MMAP_BITS, MOST_MMAP_BITS, LEAST_MMAP_BITS);
	if (is_64_bit ? *property_get("ro.product.cpu.abilist32") : exists(MMAP_COMPAT_BITS))
		set_highest(MMAP_COMPAT_BITS, MMAP_BITS_OF_32, MMAP_BITS_OF_32);
	else if (!is_64_bit)
		set_highest(MMAP_BITS, MMAP_BITS_OF_32, MMAP_BITS_OF_32);
}

/* Android's policy lets init open a perf event but not write to it, so a denial shows the hooks. */
static bool kernel_has_perf_hooks(void)
{
	char enforcing[4];
	if (read_value("/sys/fs/selinux/enforce", enforcing, sizeof(enforcing)) > 0 &&
	    streq(enforcing, "0"))
		return true;

	struct perf_event_attr event = { .type = PERF_TYPE_SOFTWARE,
					 .size = sizeof(event),
					 .config = PERF_COUNT_SW_TASK_CLOCK,
					 .disabled = true,
					 .exclude_kernel = true };
	_cleanup_close_ int fd =
		syscall(SYS_perf_event_open, &event, 0, -1, -1, PERF_FLAG_FD_CLOEXEC);
	return fd >= 0 && ioctl(fd, PERF_EVENT_IOC_RESET) < 0 && errno == EACCES;
}

void probe_perf_hooks(void)
{
	if (label_enabled() && kernel_has_perf_hooks())
		property_publish("sys.init.perf_lsm_hooks", "1");
}

static int copy_seed(void)
{
	char seed[SEED_BYTES];
	_cleanup_close_ int pool = open("/dev/urandom", O_WRONLY | O_CLOEXEC);
	_cleanup_close_ int source = open(
		exists("/dev/hw_random") ? "/dev/hw_random" : "/dev/hwrng", O_RDONLY | O_CLOEXEC);
	if (pool < 0 || source < 0)
		return -errno;
	for (size_t size = 0; size < sizeof(seed);) {
		ssize_t got = read(source, seed + size, sizeof(seed) - size);
		if (got <= 0)
			return got < 0 ? -errno : -ENODATA;
		size += got;
	}
	return write_all(pool, seed, sizeof(seed));
}

void seed_random_pool(void)
{
	char source[64];
	if (read_value("/sys/class/misc/hw_random/rng_current", source, sizeof(source)) <= 0 ||
	    streq(source, "none") || fork_worker("seed", -1) != 0)
		return;

	alarm(SEED_PATIENCE_SECONDS);
	int result = copy_seed();
	if (result < 0)
		log_warning("cannot seed the random pool from %s: %s", source, strerror(-result));
	else
		log_info("seeded the random pool with %d bytes from %s", SEED_BYTES, source);
	_exit(0);
}
