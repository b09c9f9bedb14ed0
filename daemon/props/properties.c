#include "props/properties.h"

#include <stdarg.h>

#include "base/log.h"
#include "base/text.h"
#include "props/area_writer.h"
#include "props/areas.h"
#include "props/contexts.h"
#include "props/history.h"
#include "props/quota.h"
#include "props/wire.h"
#include "rc/expand.h"
#include "rc/release.h"

/* Readers recurse once for each segment. */
#define MAX_SEGMENTS 128

static struct {
	struct view view;
	void (*observer)(const char *name, const char *value, struct cause cause);
} properties;

int properties_create(const char *folder, struct problems *problems, struct error *error)
{
	int result = areas_create(&properties.view, folder, problems, error);
	if (result < 0) {
		free((void *)TAKE_PTR(properties.view.index.data));
		view_close(&properties.view);
	}
	return result;
}

int properties_adopt(const char *folder, struct error *error)
{
	return areas_reopen(&properties.view, folder, error);
}

int properties_attach(const char *folder, struct error *error)
{
	int result = view_open(&properties.view, folder);
	return result < 0 ? fail(error, result, "cannot read %s/" PROPERTY_FOLDER, folder) : 0;
}

const struct view *properties_view(void)
{
	return &properties.view;
}

void properties_observe(void (*observer)(const char *name, const char *value, struct cause cause))
{
	properties.observer = observer;
}

const char *property_get(const char *name)
{
	static char copies[8][VALUE_SIZE];
	static unsigned turn;

	const struct prop_info *property = view_find(&properties.view, name);
	if (!property)
		return "";
	if (is_read_only_name(name))
		return long_value(property) ?: property->value;
	return view_value(&properties.view, property, copies[turn++ % ARRAY_SIZE(copies)]);
}

bool property_is_true(const char *name)
{
	return parse_boolean(property_get(name)) == 1;
}

int64_t property_number(const char *name, int64_t otherwise)
{
	parse_integer(property_get(name), INT64_MIN, INT64_MAX, &otherwise);
	return otherwise;
}

const char *property_context(const char *name)
{
	const struct index *index = &properties.view.index;
	return (index->data ? index_context_name(index, index_lookup(index, name).context) : NULL)
		       ?: DEFAULT_CONTEXT;
}

const char *property_type(const char *name)
{
	const struct index *index = &properties.view.index;
	return (index->data ? index_type_name(index, index_lookup(index, name).type) : NULL)
		       ?: "string";
}

int property_check_name(const char *name, struct error *error)
{
	if (!is_property_name(name))
		return refuse(
			error, -EILSEQ,
			"a name holds letters, digits and _-@: with single dots between them");
	if (strlen(name) > WIRE_MAX_STRING)
		return refuse(error, -EILSEQ, "a name has at most %u bytes", WIRE_MAX_STRING);
	int segments = 0;
	for (const char *dot = name; dot; dot = strchr(dot + 1, '.'))
		segments++;
	if (segments > MAX_SEGMENTS)
		return refuse(error, -EILSEQ, "a name has at most %d segments", MAX_SEGMENTS);
	return 0;
}

int property_check_value(const char *name, const char *value, struct error *error)
{
	const char *type = property_type(name);
	if (!value_fits_type(value, type))
		return refuse(error, -EINVAL, "\"%.100s\" is not of its type, %s", value, type);
	if (strlen(value) > MAX_PROPERTY_VALUE && !is_read_only_name(name))
		return refuse(error, -EINVAL,
			      "the value has %zu bytes, and only ro.* may have over %d",
			      strlen(value), MAX_PROPERTY_VALUE);
	if (!is_utf8(value))
		return refuse(error, -EINVAL, "the value is not UTF-8");
	return 0;
}

/* Where a name is stored, or would be. */
struct slot {
	struct area *area;
	struct prop_info *property;
};

static struct slot find_slot(const char *name)
{
	struct area *area = (struct area *)view_area_for(&properties.view, name);
	return (struct slot){ area, area ? (struct prop_info *)area_find(area, name) : NULL };
}

static int refuse_for_room(const char *name, struct error *error)
{
	return refuse(error, -ENOSPC, "the area of %s, or the filesystem that holds it, is full",
		      property_context(name));
}

static int check_slot(struct slot slot, const char *name, const char *value, struct cause cause,
		      struct error *error)
{
	int result = property_check_name(name, error) ?: property_check_value(name, value, error);
	if (result < 0)
		return result;
	if (slot.property && is_read_only_name(name)) {
		const struct history *history = history_find(slot.property);
		return refuse(error, -EROFS, "ro.* is set only once, and %s set it to \"%.100s\"",
			      history ? CAUSE_TEXT(history->cause) : "init", property_get(name));
	}
	if (slot.property)
		return 0;

	size_t cost = area_cost(name, value);
	if (slot.area && has_quota(cause))
		result = quota_check(&properties.view, slot.area, cause.uid, cost, error);
	if (result == 0 && (!slot.area || area_reserve(slot.area, cost) < 0))
		return refuse_for_room(name, error);
	return result;
}

int property_check(const char *name, const char *value, struct cause cause, struct error *error)
{
	return check_slot(find_slot(name), name, value, cause, error);
}

static int store(struct slot slot, const char *name, const char *value, struct cause cause)
{
	if (slot.property) {
		history_record(slot.property, !streq(slot.property->value, value), cause);
		area_update(slot.area, slot.property, value);
	} else {
		size_t used = slot.area->header->bytes_used;
		int result = area_add(slot.area, name, value, &slot.property);
		if (has_quota(cause))
			quota_charge(cause.uid, slot.area->header->bytes_used - used);
		if (result < 0)
			return result;
		history_record(slot.property, false, cause);
	}
	area_announce(&properties.view.serial);
	return 0;
}

int property_set(const char *name, const char *value, struct cause cause, struct error *error)
{
	struct slot slot = find_slot(name);
	int result = check_slot(slot, name, value, cause, error);
	if (result < 0)
		return result;
	if (store(slot, name, value, cause) < 0)
		return refuse_for_room(name, error);

	bool tracks_network = has_quirk(QUIRK_NET_CHANGE) && after_prefix(name, "net.");
	if (tracks_network && streq(name, "net.change"))
		return 0;
	if (tracks_network)
		property_publish_quietly("net.change", name);
	if (properties.observer)
		properties.observer(name, value, cause);
	return 0;
}

static void set_or_log(const char *name, const char *value, struct cause cause)
{
	static struct log_limit failures;
	struct error error;
	if (property_set(name, value, cause, &error) < 0)
		log_limited(&failures, LOG_ERR, "cannot set %s: %s", name, error.text);
}

void property_default(const char *name, const char *value, const char *reason)
{
	if (!find_slot(name).property)
		set_or_log(name, value, by_init(reason));
}

void property_publish(const char *name, const char *format, ...)
{
	char value[512];
	va_list arguments;
	va_start(arguments, format);
	vsnprintf(value, sizeof(value), format, arguments);
	va_end(arguments);
	if (!is_read_only_name(name) || !find_slot(name).property)
		set_or_log(name, value, by_init(NULL));
}

void property_publish_quietly(const char *name, const char *value)
{
	char cut[VALUE_SIZE];
	size_t length = 0, step, left = strlen(value);
	while (length < left && (step = utf8_length(value + length, left - length)) > 0 &&
	       length + step < sizeof(cut))
		length += step;
	*(char *)mempcpy(cut, value, length) = '\0';

	struct slot slot = find_slot(name);
	if (slot.area && !(slot.property && streq(slot.property->value, cut)))
		store(slot, name, cut, by_init(NULL));
}
