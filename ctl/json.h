/* The output of --json. */
#pragma once

#include <jansson.h>
#include <protobuf-c/protobuf-c.h>

#include "base/macros.h"

/* A string in which each byte that is not UTF-8 has become U+FFFD. */
json_t *json_text(const char *text);
json_t *json_bytes(const char *text, size_t length);
/* An object with a key for each field that is present. */
json_t *json_from_message(const ProtobufCMessage *message);
/* Appends to the array at `key`, which is made if need be. Takes `value`. */
void json_append_at(json_t *object, const char *key, json_t *value);

/* Takes `value`. A document is indented; a line of a stream is not, and is flushed. */
void print_json(json_t *value);
void print_json_line(json_t *value);
