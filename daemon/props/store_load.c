/* The half of props/store.h that decides, at boot, what the files on disk are worth. */
#include "props/store.h"

#include "base/files.h"
#include "base/text.h"

#define MAX_SET_ASIDE 1000

struct findings {
	struct store_file main, journal;
	int main_state, journal_state; /* 0, or why the file is of no use. */
	struct records main_records, journal_records;
	struct journal_header header;
};

static void findings_free(struct findings *found)
{
	buffer_free(&found->main.contents);
	buffer_free(&found->journal.contents);
	records_free(&found->main_records);
	records_free(&found->journal_records);
}

static int examine(const struct store *store, struct findings *found)
{
	const struct buffer *main = &found->main.contents, *journal = &found->journal.contents;
	found->main_state =
		store_read_file(store, STORE_FILE, &found->main)
			?: records_decode(&found->main_records, main->data, main->size, true);
	found->journal_state = store_read_file(store, JOURNAL_FILE, &found->journal)
				       ?: journal_read(journal->data, journal->size, &found->header,
						       &found->journal_records);
	if (is_shortage(found->main_state))
		return found->main_state;
	return is_shortage(found->journal_state) ? found->journal_state : 0;
}

static bool same_file(const struct identity *a, const struct identity *b)
{
	return memcmp(a, b, sizeof(*a)) == 0;
}

enum verdict {
	MAIN_IS_OURS,
	MAIN_IS_NEWER,
	MAIN_IS_DAMAGED
};

/* For a main file that decodes, beside a journal that is sound. */
static enum verdict judge_main(const struct findings *found)
{
	const struct stamp *seen = &found->main.stamp;
	const struct stamp *known[] = { &found->header.current, &found->header.previous };
	/* Copying the folder gives both files new identities, and is no reason to prefer one. */
	bool was_copied = !same_file(&found->journal.stamp.identity, &found->header.own);

	enum verdict verdict = MAIN_IS_NEWER;
	FOR_EACH(stamp, known) {
		bool is_same = same_file(&seen->identity, &(*stamp)->identity);
		if ((is_same || was_copied) && seen->size == (*stamp)->size &&
		    seen->checksum == (*stamp)->checksum && (*stamp)->identity.inode != 0)
			return MAIN_IS_OURS;
		if (is_same || (was_copied && seen->modified == (*stamp)->modified))
			verdict = MAIN_IS_DAMAGED;
	}

	bool is_cut_short =
		seen->size < found->header.current.size &&
		memcmp(found->main.contents.data,
		       found->journal.contents.data + JOURNAL_HEADER_SIZE, seen->size) == 0;
	return was_copied && is_cut_short ? MAIN_IS_DAMAGED : verdict;
}

static void set_aside(struct store *store, const char *name, int state)
{
	const char *reason = state == -EBADMSG  ? "is damaged"
			     : state == -EPERM  ? "could have been written by others"
			     : state == -EPROTO ? "is of a later version"
						: "cannot be read";
	char aside[64];
	for (int number = 1; number <= MAX_SET_ASIDE; number++) {
		FORMAT(aside, "%s.damaged.%d", name, number);
		if (faccessat(store->folder, aside, F_OK, AT_SYMLINK_NOFOLLOW) < 0)
			break;
	}
	if (renameat(store->folder, name, store->folder, aside) == 0)
		buffer_printf(&store->notes, "%s/%s %s; it is kept as %s\n", store->path, name,
			      reason, aside);
	else
		buffer_printf(&store->notes, "%s/%s %s, and cannot be set aside: %s\n", store->path,
			      name, reason, strerror(errno));
}

static void take_records(struct store *store, struct records *records)
{
	records_free(&store->records);
	store->records = *records;
	*records = (struct records){};
}

static bool is_as_checkpointed(const struct findings *found)
{
	return memcmp(&found->main.stamp, &found->header.current, sizeof(struct stamp)) == 0 &&
	       found->journal.contents.size == JOURNAL_HEADER_SIZE + found->header.current.size;
}

static int choose_records(struct store *store, struct findings *found)
{
	bool has_journal = found->journal_state == 0;
	enum verdict verdict =
		has_journal && found->main_state == 0 ? judge_main(found) : MAIN_IS_NEWER;
	if (verdict == MAIN_IS_DAMAGED)
		found->main_state = -EBADMSG;
	bool has_main = found->main_state == 0;

	take_records(store, has_main && verdict == MAIN_IS_NEWER ? &found->main_records
								 : &found->journal_records);
	int result = has_main ? 0 : records_read_legacy(&store->records, store->folder, true);
	if (result < 0)
		return result;

	if (!has_main && found->main_state != -ENOENT)
		set_aside(store, STORE_FILE, found->main_state);
	if (!has_journal && found->journal_state != -ENOENT)
		set_aside(store, JOURNAL_FILE, found->journal_state);
	if (!has_main && has_journal)
		buffer_printf(&store->notes,
			      "the saved values were recovered from " JOURNAL_FILE "\n");
	store->is_behind = !(has_main && verdict == MAIN_IS_OURS && is_as_checkpointed(found));
	return 0;
}

/* Each `next_boot.X` becomes X. */
static int promote_staged(struct store *store, struct records *once)
{
	struct record *record, *next;
	HASH_ITER(hh, store->records.first, record, next) {
		const char *name = after_prefix(record->name, "next_boot.");
		if (!name)
			continue;
		if (records_put(after_prefix(name, "persist.") ? &store->records : once, name,
				record->value) < 0)
			return -ENOMEM;
		records_put(&store->records, record->name, NULL);
		store->is_behind = true;
	}
	return 0;
}

int store_load(struct store *store, struct records *once, struct error *error)
{
	int result = store_open_folder(store, error);
	if (result < 0)
		return result;
	_cleanup_(findings_free) struct findings found = {};
	result = examine(store, &found) ?: choose_records(store, &found) ?: promote_staged(store, once);
	if (result < 0)
		return fail(error, result, "cannot load %s/" STORE_FILE, store->path);

	/* What was read is good even if the disk takes no writes. */
	if (store->is_behind && store_checkpoint(store, error) < 0)
		buffer_printf(&store->notes, "%s\n", error->text);
	else
		records_remove_legacy(&store->records, store->folder);
	return 0;
}
