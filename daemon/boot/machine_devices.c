#include "boot/machine_devices.h"

#include "actions/engine.h"
#include "base/host.h"
#include "base/log.h"
#include "base/paths.h"
#include "base/text.h"
#include "boot/early_mounts.h"
#include "boot/usb_controller.h"
#include "devices/firmware.h"
#include "devices/folder_watch.h"
#include "devices/keychords.h"
#include "devices/manager.h"
#include "devices/triggers.h"
#include "devices/ueventd.h"
#include "props/properties.h"
#include "services/supervisor.h"

#define SERVICE_PATIENCE MINUTE

/* The numbers are handed over at re-exec. */
enum phase {
	PHASE_EARLY = 0,
	PHASE_COLDBOOT = 1,
	PHASE_RUNNING = 2
};

static struct {
	enum phase phase;
	bool are_ours; /* PID 1 makes the nodes itself. */
	nsec_t coldboot_began;
	struct watch marker;
	struct timer patience;
} devices;

static void raise_event(const char *event)
{
	struct error error;
	if (config_event(engine.config, event) && !supervisor.is_ending &&
	    engine_raise(event, by_init("a device came or went"), &error) < 0)
		log_error("%s", error.text);
}

static void on_chord(const char *name)
{
	const struct service *adbd = find_service("adbd", NULL);
	struct service *service = find_service(name, NULL);
	struct error error;
	if (adbd && adbd->state != SERVICE_RUNNING)
		log_warning("the keys of %s were pressed, but adbd is not running", name);
	else if (service && !supervisor.is_ending &&
		 service_request(service, SERVICE_START, by_init("its keys were pressed"), &error) <
			 0)
		log_error("%s", error.text);
}

static void follow_scripts(bool from_now)
{
	device_triggers_follow(engine.config, from_now, raise_event);
	if (devices.are_ours)
		device_triggers_review(NULL);
	else
		device_triggers_watch_folders();
	keychords_follow(engine.config, from_now, on_chord);
}

void devices_follow_scripts(void)
{
	if (devices.phase == PHASE_RUNNING)
		follow_scripts(false);
	usb_controller_follow(engine.config);
}

static void announce_coldboot_done(void)
{
	if (!*property_get(COLDBOOT_PROPERTY))
		property_publish(COLDBOOT_PROPERTY, "true");
}

static void on_settled(void)
{
	mark_coldboot_done();
	announce_coldboot_done();
}

static void handle_devices_here(int socket)
{
	struct error error;
	offer_boot_devices();
	devices.are_ours =
		devices_listen(socket,
			       (struct device_observer){ on_settled, device_triggers_review },
			       &error) == 0;
	if (!devices.are_ours)
		log_error("%s; going on without devices", error.text);
}

static bool is_removed_by_a_script(const char *path)
{
	for (size_t i = 0; i < engine.config->action_count; i++)
		FOR_EACH_STATEMENT(command, engine.config->actions[i]->header->next)
			if (command->keyword == COMMAND_rm && streq(command->argv[1], path))
				return true;
	return false;
}

void devices_prepare(void)
{
	if (!on_machine())
		return;
	/* With nobody to remove it, every request for absent firmware would wait. */
	_cleanup_close_ int booting = is_removed_by_a_script(BOOTING_MARKER)
					      ? open_for_writing(BOOTING_MARKER, NULL)
					      : -1;
	if (!find_service("ueventd", NULL))
		handle_devices_here(-1);
}

static void on_dev_changed(struct watch *watch)
{
	folder_watch_drain(watch);
	if (exists(COLDBOOT_MARKER))
		announce_coldboot_done();
}

static void on_service_late(struct timer *timer)
{
	(void)timer;
	if (*property_get(COLDBOOT_PROPERTY) || supervisor.is_ending)
		return;
	log_error("ueventd has not finished coldboot in %.0f s; going on without it",
		  to_seconds(SERVICE_PATIENCE));
	engine_skip();
}

static void watch_service(void)
{
	timer_start(&devices.patience, now() + SERVICE_PATIENCE, on_service_late);
	int result = folder_watch_add(&devices.marker, COLDBOOT_MARKER, on_dev_changed);
	if (result < 0)
		log_error("cannot watch for %s: %s", COLDBOOT_MARKER, strerror(-result));
	on_dev_changed(&devices.marker);
}

int devices_await_coldboot(struct runner *runner, struct error *error)
{
	struct service *ueventd = find_service("ueventd", NULL);
	if (!on_machine() || !(devices.are_ours || ueventd))
		return 0;
	devices.phase = PHASE_COLDBOOT;
	devices.coldboot_began = now();

	if (devices.are_ours) {
		devices_scan(false);
	} else {
		/* A script that forgets to start it would otherwise wait for nothing. */
		int result = ueventd->state != SERVICE_NEW
				     ? 0
				     : service_request(ueventd, SERVICE_START, by_init("coldboot"),
						       error);
		if (result < 0)
			return result;
		watch_service();
	}
	return hold_for_property(runner, COLDBOOT_PROPERTY, "true", error);
}

void devices_after_coldboot(void)
{
	timer_stop(&devices.patience);
	watch_close(&devices.marker);
	if (devices.coldboot_began)
		property_publish("ro.boottime.init.cold_boot_wait", "%lld",
				 (long long)((now() - devices.coldboot_began) / MILLISECOND));
	devices.phase = PHASE_RUNNING;
	follow_scripts(false);
}

void save_devices(struct handover *handover)
{
	bool needs_scan;
	handover_put_fd(handover, "uevents", devices_hand_over(&needs_scan));
	handover_put_number(handover, "uevents were lost", needs_scan);
	handover_put_number(handover, "device phase", devices.phase);
}

void restore_devices(const Handover__State *state)
{
	int socket = handover_fd(state, "uevents");
	devices.phase = handover_number(state, "device phase", PHASE_RUNNING);
	if (socket >= 0)
		handle_devices_here(socket);

	bool is_coldboot = devices.phase == PHASE_COLDBOOT;
	if (devices.are_ours && (is_coldboot || handover_number(state, "uevents were lost", false)))
		devices_scan(!is_coldboot);
	else if (is_coldboot)
		watch_service();
	if (devices.phase == PHASE_RUNNING)
		follow_scripts(true);
}

int ueventd_role_main(int argc, char **argv)
{
	(void)argc, (void)argv;
	return ueventd_main(offer_boot_devices);
}
