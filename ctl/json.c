#include "ctl/json.h"

#include "base/buffer.h"
#include "base/text.h"
#include "ctl/print.h"

json_t *json_bytes(const char *text, size_t length)
{
	_cleanup_(buffer_free) struct buffer valid = {};
	for (size_t at = 0, step; at < length; at += MAX(step, 1)) {
		step = utf8_length(text + at, length - at);
		must(step > 0 ? buffer_add(&valid, text + at, step)
			      : buffer_add_text(&valid, "\ufffd"));
	}
	return json_stringn(buffer_text(&valid), valid.size);
}

json_t *json_text(const char *text)
{
	return text ? json_bytes(text, strlen(text)) : json_null();
}

/* Converts the value at `*at`, and moves past it. */
static json_t *take_value(const ProtobufCFieldDescriptor *field, const char **at)
{
#define TAKE(type) (*(type const *)((*at += sizeof(type)) - sizeof(type)))
	switch (field->type) {
	case PROTOBUF_C_TYPE_STRING:
		return json_text(TAKE(char *));
	case PROTOBUF_C_TYPE_MESSAGE:
		return json_from_message(TAKE(ProtobufCMessage *));
	case PROTOBUF_C_TYPE_BOOL:
		return json_boolean(TAKE(protobuf_c_boolean));
	case PROTOBUF_C_TYPE_INT64:
		return json_integer(TAKE(int64_t));
	case PROTOBUF_C_TYPE_UINT32:
		return json_integer(TAKE(uint32_t));
	case PROTOBUF_C_TYPE_BYTES: {
		ProtobufCBinaryData bytes = TAKE(ProtobufCBinaryData);
		return json_bytes((const char *)bytes.data, bytes.len);
	}
	default:
		return json_integer(TAKE(int32_t));
	}
#undef TAKE
}

static bool is_present(const char *message, const ProtobufCFieldDescriptor *field)
{
	const void *quantifier = message + field->quantifier_offset;
	if (field->flags & PROTOBUF_C_FIELD_FLAG_ONEOF)
		return *(const uint32_t *)quantifier == field->id;
	if (field->type == PROTOBUF_C_TYPE_STRING || field->type == PROTOBUF_C_TYPE_MESSAGE)
		return *(const void *const *)(message + field->offset);
	return field->label == PROTOBUF_C_LABEL_REQUIRED || *(const protobuf_c_boolean *)quantifier;
}

json_t *json_from_message(const ProtobufCMessage *message)
{
	json_t *object = json_object();
	const char *base = (const char *)message;
	for (unsigned i = 0; i < message->descriptor->n_fields; i++) {
		const ProtobufCFieldDescriptor *field = &message->descriptor->fields[i];
		const char *at = base + field->offset;
		if (field->label == PROTOBUF_C_LABEL_REPEATED) {
			at = *(const char *const *)at;
			for (size_t left = *(const size_t *)(base + field->quantifier_offset);
			     left > 0; left--)
				json_append_at(object, field->name, take_value(field, &at));
		} else if (is_present(base, field)) {
			must(json_object_set_new(object, field->name, take_value(field, &at)));
		}
	}
	return object;
}

void json_append_at(json_t *object, const char *key, json_t *value)
{
	if (!json_object_get(object, key))
		must(json_object_set_new(object, key, json_array()));
	must(json_array_append_new(json_object_get(object, key), value));
}

/* Jansson leaves DEL and the C1 controls as they are, and a terminal would obey those. */
static void dump(json_t *value, size_t flags)
{
	_cleanup_free_ char *text =
		json_dumps(value, flags | JSON_ENCODE_ANY | JSON_REAL_PRECISION(15));
	json_decref(value);
	must(text ? 0 : -ENOMEM);
	for (const unsigned char *byte = (unsigned char *)text; byte && *byte; byte++) {
		if (byte[0] == 0x7f || (byte[0] == 0xc2 && byte[1] < 0xa0))
			printf("\\u%04x", byte[0] == 0x7f ? 0x7f : *++byte);
		else
			putchar(*byte);
	}
	putchar('\n');
}

void print_json(json_t *value)
{
	dump(value, JSON_INDENT(2));
}

void print_json_line(json_t *value)
{
	dump(value, JSON_COMPACT);
	fflush(stdout);
}
