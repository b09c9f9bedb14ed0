/* sys.usb.controller, which scripts write to a USB gadget to bind it. */
#pragma once

#include "rc/config.h"

/* Sets it if there is a controller. If not, and one is likely or a script asks, listens for it. */
void usb_controller_follow(const struct config *config);
