#include "boot/usb_controller.h"

#include "base/host.h"
#include "base/log.h"
#include "base/loop.h"
#include "base/root.h"
#include "devices/uevent.h"
#include "props/properties.h"

#define PROPERTY "sys.usb.controller"
#define CONTROLLERS "/sys/class/udc"

static struct watch events;

static void look(struct watch *watch)
{
	if (watch_fd(watch) >= 0)
		uevent_drain(watch_fd(watch));
	_cleanup_(strings_free) struct strings controllers = {};
	root_list(CONTROLLERS, DT_LNK, &controllers);
	if (controllers.count > 0 && !*property_get(PROPERTY))
		property_publish(PROPERTY, "%s", basename(controllers.items[0]));
	if (*property_get(PROPERTY))
		watch_close(watch);
}

static bool is_mentioned(const struct config *config)
{
	for (size_t i = 0; i < config->action_count; i++)
		FOR_EACH_STATEMENT(line, config->actions[i]->header)
			for (char *const *word = line->argv; *word; word++)
				if (strstr(*word, PROPERTY))
					return true;
	return false;
}

void usb_controller_follow(const struct config *config)
{
	if (!on_machine() || watch_fd(&events) >= 0 || *property_get(PROPERTY) ||
	    !(exists(CONTROLLERS) || is_mentioned(config)))
		return;

	struct error error;
	_cleanup_close_ int socket = uevent_socket(4 * KiB, &error);
	if (socket < 0)
		log_error("%s", error.text);
	else if (watch_start(&events, socket, EV_READ, look) == 0)
		TAKE_FD(socket);
	look(&events);
}
