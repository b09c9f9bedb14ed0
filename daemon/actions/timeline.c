#include "actions/timeline.h"

#include "base/log.h"

struct _packed_ record {
	const char *file;
	nsec_t start, duration;
	uint32_t line;
	uint8_t kind, has_failed;
	char name[];
};

static struct {
	struct buffer records;
	bool is_full;
} timeline;

void timeline_add(const struct span *span)
{
	if (timeline.is_full)
		return;

	size_t name_size = strlen(span->name) + 1, size = sizeof(struct record) + name_size;
	timeline.is_full = timeline.records.size + size >= TIMELINE_LIMIT;
	if (timeline.is_full)
		log_info("the timeline is full; `initctl blame` shows what came before");
	struct record *record = (struct record *)buffer_reserve(&timeline.records, size);
	timeline.records.failed = false;
	if (!record)
		return;
	*record = (struct record){ span->origin.file, span->start, span->duration,
				   span->origin.line, span->kind,  span->has_failed };
	memcpy(record->name, span->name, name_size);
	timeline.records.size += size;
}

bool timeline_next(size_t *cursor, struct span *span)
{
	if (*cursor >= timeline.records.size)
		return false;
	const struct record *record = (const struct record *)(timeline.records.data + *cursor);
	*span = (struct span){ record->kind,  record->name,     { record->file, record->line },
			       record->start, record->duration, record->has_failed };
	*cursor += sizeof(*record) + strlen(record->name) + 1;
	return true;
}
