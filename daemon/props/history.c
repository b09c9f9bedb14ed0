#include "props/history.h"

static struct history *records;

static struct history *find(const struct prop_info *property)
{
	struct history *record;
	HASH_FIND_PTR(records, &property, record);
	return record;
}

const struct history *history_find(const struct prop_info *property)
{
	return find(property);
}

const struct history *history_first(void)
{
	return records;
}

struct history *history_of(const struct prop_info *property)
{
	struct history *record = find(property);
	if (record || !(record = calloc(1, sizeof(*record))))
		return record;
	record->property = property;
	HASH_ADD_PTR(records, property, record);
	if (HASH_ADDED(record))
		return record;
	free(record);
	return NULL;
}

void history_record(const struct prop_info *property, bool replaces, struct cause cause)
{
	struct history *record =
		cause.kind == CAUSE_INIT && !cause.text ? find(property) : history_of(property);
	if (!record)
		return;
	if (replaces) {
		free(record->previous);
		record->previous = strdup(property->value);
		record->previous_cause = record->cause;
	}
	record->cause = cause;
	record->time = now();
}
