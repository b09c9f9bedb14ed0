/* Clients that wait for something, or follow a stream. */
#pragma once

#include "control/client.h"
#include "rc/action.h"

void subscribe(struct client *client);
void unsubscribe(struct client *client);
/* Answers a client of start, stop, restart or debug, if its service has got far enough. */
void notify_service_waiter(struct client *client, struct service *service);

/* What they are told of. */
void subscribers_notice_property(const char *name, const char *value, struct cause cause);
void subscribers_notice_service(struct service *service);
void subscribers_notice_exit(struct service *service);
void subscribers_notice_action(const struct action *action);
void subscribers_notice_boot(void);
/* With no `service`, a line of init's own log. */
void subscribers_notice_output(const struct service *service, const struct ring_piece *piece);
