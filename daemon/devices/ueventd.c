#include "devices/ueventd.h"

#include <sys/signalfd.h>
#include <sys/sysmacros.h>

#include "base/bootconfig.h"
#include "base/children.h"
#include "base/host.h"
#include "base/ids.h"
#include "base/label.h"
#include "base/log.h"
#include "base/loop.h"
#include "base/paths.h"
#include "devices/manager.h"
#include "props/properties.h"
#include "rc/release.h"

void mark_coldboot_done(void)
{
	struct error error;
	_cleanup_close_ int marker = open_for_writing(COLDBOOT_MARKER, &error);
	if (marker < 0)
		log_error("%s", error.text);
}

static void on_children(struct watch *watch)
{
	struct signalfd_siginfo signal;
	best_effort(read(watch_fd(watch), &signal, sizeof(signal)));
	while (children_reap())
		continue;
}

static int start_loop(struct error *error)
{
	static struct watch children;
	sigset_t signals;
	sigemptyset(&signals);
	sigaddset(&signals, SIGCHLD);
	sigprocmask(SIG_BLOCK, &signals, NULL);
	int fd = or_errno(signalfd(-1, &signals, SFD_CLOEXEC | SFD_NONBLOCK));
	int result = fd < 0 ? fd : loop_init() ?: watch_start(&children, fd, EV_READ, on_children);
	return result < 0 ? fail(error, result, "cannot make the event loop") : 0;
}

/* In a user namespace it cannot, and the nodes that it finds there are the host's. */
static bool may_make_nodes(void)
{
	static const char trial[] = "/dev/.ueventd-trial";
	bool is_denied = mknod(trial, S_IFCHR, makedev(1, 3)) < 0 && errno == EPERM;
	unlink(trial);
	return !is_denied;
}

static int start_devices(void (*before_devices)(void), struct error *error)
{
	if (!may_make_nodes()) {
		host_skip("device nodes", -EPERM);
		mark_coldboot_done();
		return 0;
	}
	before_devices();
	int result = devices_listen(-1, (struct device_observer){ mark_coldboot_done }, error);
	if (result == 0)
		devices_scan(exists(COLDBOOT_MARKER));
	return result;
}

/* As PID 1 did, but from the properties: a policy need not let ueventd read the .prop files. */
static void adopt_release(void)
{
	const char *chosen = property_get("ro.boot.init_sdk");
	release_decide(*chosen ? chosen : property_get("ro.build.version.sdk"));
	ids_set_first_api_level(property_number("ro.product.first_api_level", 0));
}

int ueventd_main(void (*before_devices)(void))
{
	umask(0);
	log_to_kernel("ueventd");
	label_init();

	struct error error;
	int result = properties_attach(runtime_folder(), &error) ?: start_loop(&error);
	if (result == 0) {
		adopt_release();
		boot_config_use_properties(property_get);
		result = start_devices(before_devices, &error);
	}
	if (result < 0) {
		log_error("%s", error.text);
		return EXIT_FAILURE;
	}
	for (;;)
		loop_turn(true);
}
