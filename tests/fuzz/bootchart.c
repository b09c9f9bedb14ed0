/* Reads an archive and draws it. A checksum stops most mutations, so the input is also packed. */
#include <sys/mman.h>

#include "base/files.h"
#include "ctl/boottime/archive.h"
#include "ctl/boottime/chart.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void read_and_draw(int fd)
{
	struct error error;
	_cleanup_(chart_free) struct chart chart = {};
	_cleanup_fclose_ FILE *nowhere = fopen("/dev/null", "we");
	lseek(fd, 0, SEEK_SET);
	if (chart_read(dup(fd), &chart, &error) == 0 && nowhere)
		plot_chart(&chart, nowhere);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const char *const names[] = { "header", "proc_stat.log", "proc_diskstats.log",
					     "proc_ps.log" };
	_cleanup_close_ int input = memfd_create("input", MFD_CLOEXEC);
	_cleanup_close_ int packed = memfd_create("packed", MFD_CLOEXEC);
	if (input < 0 || packed < 0 || write_all(input, data, size) < 0)
		abort();
	read_and_draw(input);

	gzFile archive = gzdopen(dup(packed), "wT");
	FOR_EACH(name, names)
		if (lseek(input, 0, SEEK_SET) < 0 || archive_add(archive, *name, input, NULL) < 0)
			abort();
	if (archive_finish(archive, NULL) < 0)
		abort();
	read_and_draw(packed);
	return 0;
}
