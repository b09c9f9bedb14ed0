/* The protocols of the property_service sockets, and a client for them. */
#pragma once

#include "props/layout.h"

#define PROPERTY_SOCKET "property_service"
#define SYSTEM_PROPERTY_SOCKET "property_service_for_system"
/* An init that does not set this speaks only version 1. */
#define VERSION_PROPERTY "ro.property_service.version"

/* Version 1 is this one message, and closing the connection is its only answer. */
#define WIRE_SET_1 1U
struct wire_message_1 {
	uint32_t command;
	char name[32];
	char value[VALUE_SIZE];
};

/* Version 2 is this word, then the name and the value, each after a 32-bit length. */
#define WIRE_SET_2 0x00020001U
#define WIRE_MAX_STRING 65535U

enum wire_result {
	WIRE_SUCCESS = 0x00,
	WIRE_NO_COMMAND = 0x04,
	WIRE_BAD_DATA = 0x08,
	WIRE_READ_ONLY = 0x0b,
	WIRE_BAD_NAME = 0x10,
	WIRE_BAD_VALUE = 0x14,
	WIRE_DENIED = 0x18,
	WIRE_BAD_COMMAND = 0x1b,
	WIRE_CONTROL_FAILED = 0x20,
	WIRE_SET_FAILED = 0x24,
};

/* A connected stream socket to RUNTIME/socket/NAME, or a negative errno. */
int connect_to_init(const char *runtime, const char *name);
/* Returns init's wire_result, or a negative errno if it gave none. */
int wire_set(const char *runtime, int version, const char *name, const char *value);
