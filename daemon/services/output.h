/* What services write to stdout and stderr. */
#pragma once

#include "services/service.h"

#define OUTPUT_HISTORY_LIMIT (64 * KiB)

/* Starts reading a new pipe, and returns its other end. */
int output_open(struct service *service, struct error *error);
/* Starts reading `fd`. With no `service`, what comes is thrown away. */
int output_adopt(struct service *service, int fd);
/* Reads what is waiting, so that a service's last words are there when its exit is reported. */
void output_drain(struct service *service);
/* Lets go of the pipe. A daemon that the service left behind may go on writing to it. */
void output_detach(struct service *service);
/* Calls `visit` for each pipe that was let go of and is still open. */
void output_visit_detached(void (*visit)(int fd, void *context), void *context);

/* Also copies each line to init's stdout, after the service's name. */
void output_echo(bool enabled);
void output_observe(void (*observer)(const struct service *service,
				     const struct ring_piece *piece));

/* Appends about the last `count` lines. */
int output_tail(const struct service *service, size_t count, struct buffer *text);
