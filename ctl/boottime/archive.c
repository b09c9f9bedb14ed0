#include "ctl/boottime/archive.h"

#include <sys/stat.h>
#include <tar.h>

#include "base/text.h"

#define BLOCK 512

struct header {
	char name[100], mode[8], uid[8], gid[8], size[12], time[12], checksum[8], type;
	char link[100], magic[6], version[2], rest[247];
};
_Static_assert(sizeof(struct header) == BLOCK, "a header is one block");

static unsigned checksum_of(struct header header)
{
	unsigned sum = 0;
	memset(header.checksum, ' ', sizeof(header.checksum));
	for (size_t i = 0; i < BLOCK; i++)
		sum += ((const unsigned char *)&header)[i];
	return sum;
}

/* -1 unless the field is an octal number. */
static int64_t read_octal(const char *field, size_t size)
{
	char text[16] = "", *end;
	memcpy(text, field, size);
	int64_t value = strtoll(text, &end, 8);
	return end == text || (*end && *end != ' ') ? -1 : value;
}

static int explain_shortfall(const struct archive *archive, struct error *error)
{
	int code;
	gzerror(archive->file, &code);
	if (code == Z_ERRNO)
		return fail_errno(error, "cannot read it");
	return refuse(error, -EBADMSG, "%s",
		      code == Z_DATA_ERROR  ? "its compressed data is damaged"
		      : archive->total == 0 ? "it is not a tar archive"
					    : "it is cut short");
}

static int skip(struct archive *archive, uint64_t size, struct error *error)
{
	char unwanted[16 * KiB];
	for (int part; size > 0; size -= part) {
		part = MIN(size, sizeof(unwanted));
		if (gzread(archive->file, unwanted, part) != part)
			return explain_shortfall(archive, error);
	}
	return 0;
}

/* gzip's checksum comes last, so only reading to the end shows that all was sound. */
static int read_trailer(struct archive *archive, struct error *error)
{
	char unwanted[BLOCK];
	int code;
	while (archive->total <= MAX_ARCHIVE && gzread(archive->file, unwanted, BLOCK) > 0)
		archive->total += BLOCK;
	gzerror(archive->file, &code);
	return code == Z_OK ? 0 : explain_shortfall(archive, error);
}

int archive_next(struct archive *archive, struct error *error)
{
	struct header header;
	do {
		int result = skip(archive, archive->left + archive->padding, error);
		if (result < 0)
			return result;
		if (gzread(archive->file, &header, BLOCK) != BLOCK)
			return explain_shortfall(archive, error);
		if (memcmp(&header, &(struct header){}, BLOCK) == 0)
			return read_trailer(archive, error);

		int64_t size = read_octal(header.size, sizeof(header.size));
		if (size < 0 ||
		    read_octal(header.checksum, sizeof(header.checksum)) != checksum_of(header))
			return refuse(error, -EBADMSG, "it is not a tar archive, or a damaged one");
		archive->left = size;
		archive->padding = ALIGN_UP(size, BLOCK) - size;
		archive->total += BLOCK + archive->left + archive->padding;
		if (archive->total > MAX_ARCHIVE)
			return refuse(error, -EFBIG, "it unpacks to more than the limit of %zu MiB",
				      MAX_ARCHIVE / MiB);
	} while (header.type != REGTYPE && header.type != AREGTYPE);

	char path[sizeof(archive->name)] = "";
	memcpy(path, header.name, sizeof(header.name));
	FORMAT(archive->name, "%s", basename(path));
	return 1;
}

int archive_read_line(struct archive *archive, char *line, size_t size, struct error *error)
{
	if (archive->left == 0)
		return 0;
	size_t length = 0;
	for (int byte = 0; archive->left > 0 && byte != '\n'; archive->left--) {
		byte = gzgetc(archive->file);
		if (byte < 0)
			return explain_shortfall(archive, error);
		if (byte != '\n' && length + 1 < size)
			line[length++] = byte;
	}
	line[length] = '\0';
	return 1;
}

static int put(gzFile file, const void *data, size_t size, struct error *error)
{
	if (size > 0 && gzwrite(file, data, size) == 0)
		return fail_errno(error, "cannot write the archive");
	return 0;
}

int archive_add(gzFile file, const char *name, int fd, struct error *error)
{
	struct stat status;
	if (fstat(fd, &status) < 0 || !S_ISREG(status.st_mode))
		return refuse(error, -EINVAL, "%s is not a regular file", name);
	if ((size_t)status.st_size > MAX_ARCHIVE)
		return refuse(error, -EFBIG, "%s is over the limit of %zu MiB", name,
			      MAX_ARCHIVE / MiB);

	struct header header = { .mode = "0000644",
				 .uid = "0000000",
				 .gid = "0000000",
				 .type = REGTYPE,
				 .magic = TMAGIC,
				 .version = { '0', '0' } };
	FORMAT(header.name, "%s", name);
	FORMAT(header.size, "%011llo", (unsigned long long)status.st_size);
	FORMAT(header.time, "%011llo", (unsigned long long)MAX(status.st_mtime, 0));
	FORMAT(header.checksum, "%07o", checksum_of(header));
	int result = put(file, &header, BLOCK, error);

	char data[16 * KiB];
	for (off_t left = status.st_size, got; result == 0 && left > 0; left -= got) {
		got = read(fd, data, MIN((size_t)left, sizeof(data)));
		if (got <= 0)
			return fail(error, got < 0 ? -errno : -ENODATA, "cannot read %s", name);
		result = put(file, data, got, error);
	}
	return result
		       ?: put(file, &(struct header){},
			      ALIGN_UP(status.st_size, BLOCK) - status.st_size, error);
}

int archive_finish(gzFile file, struct error *error)
{
	int result = put(file, &(struct header[2]){}, 2 * sizeof(struct header), error);
	return gzclose(file) != Z_OK && result == 0 ? fail_errno(error, "cannot write the archive")
						    : result;
}
