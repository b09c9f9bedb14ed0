/* The other end: a process that runs the commands that PID 1 sends it. */
#pragma once

#include <protobuf-c/protobuf-c.h>

#include "base/buffer.h"

/* Serves until PID 1 closes `fd`, and returns an exit status. */
int serve_commands(int fd, bool is_vendor);

/* In a new child of PID 1: becomes `init subcontext LABEL FD`. */
_Noreturn void exec_subcontext(const char *label, int fd);
int subcontext_main(int argc, char **argv);

/* One message is one packet, of at most MAX_HELPER_MESSAGE. The end is -EPIPE. */
int send_packet(int fd, int flags, const ProtobufCMessage *message);
int receive_packet(int fd, int flags, struct buffer *packet);
