/* The handler of each request. proto/control.proto says which fields each takes. */
#pragma once

#include "control/client.h"
#include "rc/config.h"

handler handle_status, handle_queue, handle_config, handle_timeline, handle_why;
handler handle_control, handle_skip, handle_trigger, handle_do, handle_reload, handle_reexec;
handler handle_set, handle_persist_list, handle_persist_forget, handle_persist_import;
handler handle_logs, handle_wait, handle_watch, handle_await_boot;

/* The `ctl.` verb that a request stands for. */
const char *request_verb(const Control__Request *request);
/* Whether it is start, stop, restart or debug. */
bool request_controls_service(const Control__Request *request);
/* Root, and with SELinux a domain that may set ctl.VERB. */
int check_is_administrator(const struct client *client, const char *verb, const char *target,
			   struct error *error);

/* The client of an `initctl do` has gone; the command is given up. */
void errand_detach(struct errand *errand);

/* `change` may be NULL. */
void send_section(struct client *client, const struct statement *header, const char *change);
void send_problem(struct client *client, const struct problem *problem);
/* Each statement as a script would spell it. */
int format_section(const struct statement *header, struct strings *lines);
