#include "base/cause.h"

#include "base/hash.h"
#include "base/text.h"

const char *describe_cause(struct cause cause, struct cause_text *storage)
{
	unsigned number = cause.number;
	switch (cause.kind) {
	case CAUSE_INIT:
		FORMAT(storage->text, cause.text ? "init (%s)" : "init", cause.text);
		break;
	case CAUSE_SCRIPT:
		FORMAT(storage->text, "%s:%u", cause.text, number);
		break;
	case CAUSE_ONRESTART:
		FORMAT(storage->text, "%s:%u (onrestart)", cause.text, number);
		break;
	case CAUSE_CLIENT:
		/* The kernel gives 0 for a process that is not in init's PID namespace. */
		if (number == 0)
			FORMAT(storage->text, "a process outside (uid %u)", cause.uid);
		else
			FORMAT(storage->text, "pid %u (uid %u)", number, cause.uid);
		break;
	default:
		storage->text[0] = '\0';
	}
	return storage->text;
}

const char *intern(const char *text)
{
	static struct interned {
		UT_hash_handle hh;
		char text[];
	} * table;

	size_t length = strlen(text);
	struct interned *entry;
	HASH_FIND(hh, table, text, length, entry);
	if (entry)
		return entry->text;

	entry = malloc(sizeof(*entry) + length + 1);
	if (!entry)
		return NULL;
	memcpy(entry->text, text, length + 1);
	HASH_ADD_KEYPTR(hh, table, entry->text, length, entry);
	if (HASH_ADDED(entry))
		return entry->text;
	free(entry);
	return NULL;
}
