/* The half of props/store.h that writes. */
#include "props/store.h"

#include <linux/fs.h>
#include <sys/ioctl.h>

#include "base/clock.h"
#include "base/label.h"
#include "base/paths.h"
#include "base/root.h"

#define NEW_STORE_FILE STORE_FILE ".tmp"
#define NEW_JOURNAL_FILE JOURNAL_FILE ".tmp"
#define PADDING (16 * KiB)

void store_close(struct store *store)
{
	close_fd(&store->folder);
	close_fd(&store->journal);
	records_free(&store->records);
	buffer_free(&store->notes);
}

/* A new folder is durable only once its parent has been flushed. */
static int make_folder(const char *path)
{
	int result = make_folders(path, 0700);
	_cleanup_close_ int folder =
		result < 0 ? -1 : open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	return result ?: or_errno(folder < 0 ? -1 : syncfs(folder));
}

int store_open_folder(struct store *store, struct error *error)
{
	if (store->folder >= 0)
		return 0;
	int result = exists(store->path) ? 0 : make_parents(store->path, 0755) ?: make_folder(store->path);
	if (result < 0)
		return fail(error, result, "cannot make %s", store->path);

	char inside[PATH_MAX];
	snprintf(inside, sizeof(inside), "%s/.", store->path);
	store->folder = open_safely(inside, O_RDONLY | O_DIRECTORY, 0, error);
	return MIN(store->folder, 0);
}

static int stamp_file(int fd, struct stamp *stamp, mode_t *mode)
{
	struct statx status;
	if (statx(fd, "", AT_EMPTY_PATH, STATX_BASIC_STATS | STATX_BTIME, &status) < 0)
		return -errno;
	long generation = 0;
	ioctl(fd, FS_IOC_GETVERSION, &generation);

	*stamp = (struct stamp){ .identity = { status.stx_ino, 0, generation },
				 .modified = (uint64_t)status.stx_mtime.tv_sec * SECOND +
					     status.stx_mtime.tv_nsec,
				 .size = status.stx_size };
	if (status.stx_mask & STATX_BTIME)
		stamp->identity.birth =
			(uint64_t)status.stx_btime.tv_sec * SECOND + status.stx_btime.tv_nsec;
	*mode = status.stx_mode;
	return 0;
}

int store_read_file(const struct store *store, const char *name, struct store_file *file)
{
	mode_t mode = 0;
	_cleanup_close_ int fd = or_errno(
		openat(store->folder, name, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC));
	int result = fd < 0 ? fd : stamp_file(fd, &file->stamp, &mode);
	if (result == -ELOOP || (result == 0 && (!S_ISREG(mode) || distrust_reason(mode))))
		return -EPERM;
	result = result ?: read_all(fd, MAX_STORE_FILE, &file->contents);
	file->stamp.checksum = checksum(file->contents.data, file->contents.size);
	return result;
}

static int create_file(const struct store *store, const char *name)
{
	unlinkat(store->folder, name, 0);
	return or_errno(openat(store->folder, name, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0600));
}

static int fill_file(int fd, const struct buffer *contents)
{
	return contents->failed ? -ENOMEM
				: write_all(fd, contents->data, contents->size) ?: or_errno(fsync(fd));
}

static int put_in_place(const struct store *store, const char *from, const char *to)
{
	return or_errno(renameat(store->folder, from, store->folder, to))
		       ?: or_errno(fsync(store->folder));
}

static int write_main(const struct store *store, const struct buffer *message, struct stamp *stamp)
{
	_cleanup_close_ int fd = create_file(store, NEW_STORE_FILE);
	int result = fd < 0 ? fd : fill_file(fd, message) ?: stamp_file(fd, stamp, &(mode_t){ 0 });
	stamp->checksum = checksum(message->data, message->size);
	return result;
}

static int replace_journal(struct store *store, struct journal_header *header,
			   const struct buffer *message)
{
	struct stamp own = {};
	_cleanup_close_ int fd = create_file(store, NEW_JOURNAL_FILE);
	int result = fd < 0 ? fd : stamp_file(fd, &own, &(mode_t){ 0 });
	header->own = own.identity;

	_cleanup_(buffer_free) struct buffer contents = {};
	journal_add_header(&contents, header);
	buffer_add(&contents, message->data, message->size);
	result = result ?: fill_file(fd, &contents);
	if (result < 0)
		return result;

	/* If this fails it is unknown which file a crash would leave, so neither takes more. */
	close_fd(&store->journal);
	result = put_in_place(store, NEW_JOURNAL_FILE, JOURNAL_FILE);
	if (result == 0) {
		store->journal = TAKE_FD(fd);
		store->copy_end = store->end = contents.size;
	}
	return result;
}

/* The journal goes first and vouches for both main files, so it can be cut off anywhere. */
int store_checkpoint(struct store *store, struct error *error)
{
	int result = store_open_folder(store, error);
	if (result < 0)
		return result;

	struct store_file old = {};
	result = store_read_file(store, STORE_FILE, &old) == -ENOMEM ? -ENOMEM : 0;
	buffer_free(&old.contents);
	struct journal_header header = { .previous = old.stamp };

	_cleanup_(buffer_free) struct buffer message = {};
	store->is_behind = true;
	result = result ?: records_encode(&store->records, &message)
			?: write_main(store, &message, &header.current)
			?: replace_journal(store, &header, &message)
			?: put_in_place(store, NEW_STORE_FILE, STORE_FILE);
	if (result < 0) {
		unlinkat(store->folder, NEW_STORE_FILE, 0);
		unlinkat(store->folder, NEW_JOURNAL_FILE, 0);
		return fail(error, result, "cannot write %s/" STORE_FILE, store->path);
	}
	store->is_behind = false;
	return 0;
}

/* Only a journal that is as the last checkpoint left it can simply be appended to. */
static bool reopen_journal(struct store *store)
{
	_cleanup_close_ int journal =
		openat(store->folder, JOURNAL_FILE, O_RDWR | O_NOFOLLOW | O_CLOEXEC);
	_cleanup_close_ int main =
		openat(store->folder, STORE_FILE, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
	char bytes[JOURNAL_HEADER_SIZE];
	struct journal_header header;
	struct stamp stamp;
	if (journal < 0 || main < 0 || read_exactly_at(journal, bytes, sizeof(bytes), 0) < 0 ||
	    journal_read_header(bytes, sizeof(bytes), &header) < 0 ||
	    stamp_file(main, &stamp, &(mode_t){ 0 }) < 0)
		return false;

	stamp.checksum = header.current.checksum;
	store->copy_end = store->end = JOURNAL_HEADER_SIZE + header.current.size;
	if (memcmp(&stamp, &header.current, sizeof(stamp)) != 0 ||
	    lseek(journal, 0, SEEK_END) != (off_t)store->end || fsync(store->folder) < 0)
		return false;
	store->journal = TAKE_FD(journal);
	return true;
}

/*
 * A flush of a file that has grown must also commit its new size, which doubles the cost. So from
 * the second change of a burst on, the journal grows ahead in zeros, which readers pass over.
 */
static void pad_journal(struct store *store, size_t size)
{
	if (store->end == store->copy_end)
		store->padding_end = 0;
	else if (store->end + size > store->padding_end) {
		_cleanup_free_ char *zeros = calloc(1, PADDING);
		if (zeros && pwrite(store->journal, zeros, PADDING, store->end + size) > 0)
			store->padding_end = store->end + size + PADDING;
	}
}

int store_commit(struct store *store, const char *changes, size_t size, struct error *error)
{
	int result = store_open_folder(store, error);
	if (result == 0 && store->journal < 0 && !reopen_journal(store))
		result = store_checkpoint(store, error);
	if (result < 0)
		return result;

	store->is_behind = true;
	result = write_all(store->journal, changes, size);
	if (result == 0)
		pad_journal(store, size);
	result = result ?: or_errno(fdatasync(store->journal));
	if (result == 0) {
		store->end += size;
		return 0;
	}

	/* A refused value must not come back at the next boot. */
	bool is_undone =
		ftruncate(store->journal, store->end) == 0 && fdatasync(store->journal) == 0;
	close_fd(&store->journal);
	if (!is_undone)
		store_checkpoint(store, NULL);
	return fail(error, result, "cannot write %s/" JOURNAL_FILE, store->path);
}
