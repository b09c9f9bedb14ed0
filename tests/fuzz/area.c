/* The readers of an area and of property_info. The input is laid over a sound one of each. */
#include "props/area_writer.h"
#include "props/contexts.h"
#include "props/view.h"
#include "tests/fuzz/fuzz.h"

#define AREA_SIZE 2048

static const char *const names[] = { "a", "a.b", "a.cc.d", "ro.long", "zz" };
static struct area sound_area;
static struct buffer sound_index;

static void make_sound_ones(void)
{
	char text[] = "a. u:a prefix int\na.b u:b exact\na.cc.d u:c\nro.l u:d\n", large[200] = "";
	_cleanup_(contexts_free) struct contexts contexts = {};
	contexts_parse(&contexts, "fuzz", text, &(struct problems){});
	build_index(&contexts, &sound_index, &(struct problems){});
	area_create(&sound_area, NULL, AREA_SIZE, NULL);
	FOR_EACH(name, names)
		area_add(&sound_area, *name, **name == 'r' ? memset(large, 'x', 199) : "value",
			 &(struct prop_info *){ NULL });
}

static char *damaged(const void *sound, size_t sound_size, const uint8_t *data, size_t size)
{
	char *copy = memcpy(malloc(sound_size), sound, sound_size);
	for (size_t i = 0; i + 3 <= size; i += 3)
		copy[(data[i] << 8 | data[i + 1]) % sound_size] = (char)data[i + 2];
	return copy;
}

static void read_it(const struct prop_info *property, void *view)
{
	char value[VALUE_SIZE];
	REQUIRE(strlen(property->name) + strlen(view_value(view, property, value)) < 2 * AREA_SIZE);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	if (!sound_area.header)
		make_sound_ones();
	_cleanup_free_ char *area = damaged(sound_area.header, AREA_SIZE, data, size);
	_cleanup_free_ char *bytes = damaged(sound_index.data, sound_index.size, data, size);
	struct view view = { .serial = { (struct area_header *)area, AREA_SIZE } };
	struct index index = { bytes, sound_index.size };

	if (area_is_valid(&view.serial))
		view_visit(&view, read_it, &view);
	FOR_EACH(name, names) {
		if (area_is_valid(&view.serial) && view_find(&view, *name))
			read_it(view_find(&view, *name), &view);
		if (!index_is_valid(&index))
			continue;
		struct index_match match = index_lookup(&index, *name);
		REQUIRE(strlen(index_context_name(&index, match.context) ?: "") < index.size);
		REQUIRE(strlen(index_type_name(&index, match.type) ?: "") < index.size);
	}
	return 0;
}
