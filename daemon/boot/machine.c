#include "boot/machine.h"

#include <sys/resource.h>

#include "actions/timeline.h"
#include "base/files.h"
#include "base/host.h"
#include "base/text.h"
#include "boot/fatal.h"
#include "boot/first_stage.h"
#include "boot/hardening.h"
#include "boot/kernel_mounts.h"
#include "props/properties.h"
#include "rc/release.h"

/* -1 if it is unset. Services are not to inherit it. */
static int64_t take_number(const char *variable)
{
	int64_t number;
	int result = parse_integer(getenv(variable) ?: "", 0, INT64_MAX, &number);
	unsetenv(variable);
	return result < 0 ? -1 : number;
}

static void publish_stage(const char *name, const char *property, nsec_t start, nsec_t end)
{
	property_publish(property, "%lld", (long long)(end - start));
	timeline_add(&(struct span){ SPAN_STAGE, name, .start = start, .duration = end - start });
}

static void publish_boot_times(nsec_t second)
{
	nsec_t first = take_number(FIRST_STAGE_STARTED_AT),
	       selinux = take_number(SELINUX_STARTED_AT);
	int64_t modules = take_number(INIT_MODULE_DURATION_MS);
	property_publish("ro.boottime.init", "%lld", (long long)(first < 0 ? second : first));
	if (first < 0)
		return;

	selinux = selinux < 0 ? second : selinux;
	if (on_machine())
		timeline_add(&(struct span){ SPAN_STAGE, "kernel", .duration = first });
	publish_stage("first stage", "ro.boottime.init.first_stage", first, selinux);
	publish_stage("selinux", "ro.boottime.init.selinux", selinux, second);
	if (modules >= 0)
		property_publish("ro.boottime.init.modules", "%lld", (long long)modules);
}

void machine_take_over(nsec_t began)
{
	publish_boot_times(began);
	if (!on_machine())
		return;
	if (getenv(INIT_AVB_VERSION))
		property_publish("ro.boot.avb_version", "%s", getenv(INIT_AVB_VERSION));
	unsetenv(INIT_AVB_VERSION);
	unsetenv(INIT_FORCE_DEBUGGABLE);
	unmount_ramdisk_copies();

	struct error error;
	if (mount_apex_folders(&error) < 0)
		die("%s", error.text);
	if (property_is_true("ro.debuggable"))
		chmod("/dev/kmsg_debug", 0622);
	/* The kernel spares PID 1 anyway. This is for Android's services, which inherit it. */
	if (!has_quirk(QUIRK_PLAIN_LINUX))
		write_value("/proc/self/oom_score_adj", "-1000");
}

void machine_prepare(void)
{
	if (!on_machine())
		return;
	setpriority(PRIO_PROCESS, 0, 0);
	hide_kernel_pointers();
	probe_perf_hooks();
}

void machine_after_coldboot(void)
{
	if (!on_machine())
		return;
	randomize_address_space();
	seed_random_pool();
}
