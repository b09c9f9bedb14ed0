#include "ctl/boottime/chart.h"

#include "base/root.h"
#include "base/text.h"
#include "ctl/boottime/archive.h"

#define MAX_TICKS ((int64_t)1 << 36) /* 21 years, which leaves room to count in nanoseconds. */
#define MAX_COUNTER ((int64_t)1 << 48)
#define MAX_DISKS 1024
#define KERNEL_THREAD 0x00200000

/* Fields of /proc/PID/stat as proc(5) numbers them, and of the other two files from 0. */
enum {
	PS_STATE = 3,
	PS_FLAGS = 9,
	PS_USER = 14,
	PS_SYSTEM = 15,
	PS_START = 22
};
enum {
	CPU_IDLE = 4,
	CPU_IOWAIT = 5,
	CPU_STEAL = 8
};
enum {
	DISK_MAJOR = 0,
	DISK_MINOR = 1,
	DISK_BUSY_MS = 12
};

struct reader {
	struct chart *chart;
	nsec_t time, previous; /* Of this sample and the one before; -1 for none. */
	int64_t cpu[CPU_STEAL + 1];
	struct disk {
		int64_t major, minor, busy;
	} disks[MAX_DISKS];
	size_t disk_count; /* So far in this sample. */
	struct error *error;
};

/* Fills numbers[first] to numbers[last] from words; one that is no count is 0. Returns how far. */
static size_t read_counts(char *text, int64_t *numbers, size_t first, size_t last)
{
	for (const char *word; first <= last && (word = next_word(&text)); first++)
		if (parse_integer(word, 0, MAX_COUNTER, &numbers[first]) < 0)
			numbers[first] = 0;
	return first;
}

static int add_load(struct reader *reader, struct loads *loads, struct load load)
{
	if (++reader->chart->points > MAX_CHART_POINTS)
		return refuse(reader->error, -EFBIG, "it has more than the limit of %d samples",
			      MAX_CHART_POINTS);
	struct load *slot = ARRAY_APPEND(loads->items, loads->count);
	if (!slot)
		return fail_memory(reader->error);
	*slot = load;
	return 0;
}

static int read_processor(struct reader *reader, char *line)
{
	int64_t ticks[CPU_STEAL + 1] = {}, total = 0;
	if (!after_prefix(line, "cpu "))
		return 0;
	read_counts(line, ticks, 0, CPU_STEAL);
	for (size_t i = 0; i <= CPU_STEAL; i++)
		total += ticks[i] - reader->cpu[i];
	float idle = ticks[CPU_IDLE] - reader->cpu[CPU_IDLE];
	float waiting = ticks[CPU_IOWAIT] - reader->cpu[CPU_IOWAIT];
	memcpy(reader->cpu, ticks, sizeof(ticks));
	if (reader->previous < 0 || total <= 0)
		return 0;
	return add_load(reader, &reader->chart->processor,
			(struct load){ reader->previous, reader->time, 1 - (idle + waiting) / total,
				       waiting / total });
}

/* The busiest device stands for all, since partitions and mapped devices repeat their disk. */
static int read_disk(struct reader *reader, char *line)
{
	int64_t fields[DISK_BUSY_MS + 1];
	if (read_counts(line, fields, 0, DISK_BUSY_MS) <= DISK_BUSY_MS ||
	    reader->disk_count == MAX_DISKS)
		return 0;
	struct disk *disk = &reader->disks[reader->disk_count++], before = *disk;
	*disk = (struct disk){ fields[DISK_MAJOR], fields[DISK_MINOR], fields[DISK_BUSY_MS] };
	if (reader->previous < 0 || reader->time <= reader->previous ||
	    before.major != disk->major || before.minor != disk->minor)
		return 0;

	struct loads *loads = &reader->chart->disk;
	float busy = (double)(disk->busy - before.busy) * MILLISECOND /
		     (reader->time - reader->previous);
	if (loads->count == 0 || loads->items[loads->count - 1].end != reader->time)
		return add_load(reader, loads,
				(struct load){ reader->previous, reader->time, busy });
	loads->items[loads->count - 1].busy = MAX(loads->items[loads->count - 1].busy, busy);
	return 0;
}

const struct program *chart_program(const struct chart *chart, const char *name)
{
	struct program *program;
	HASH_FIND_STR(chart->programs, name, program);
	return program;
}

static struct program *sight_program(struct chart *chart, const char *name, const int64_t *fields)
{
	struct program *program = (struct program *)chart_program(chart, name);
	size_t length = strlen(name);
	if (program || !(program = calloc(1, sizeof(*program) + length + 1)))
		return program;
	program->start = fields[PS_START] * CHART_TICK;
	program->is_kernel = fields[PS_FLAGS] & KERNEL_THREAD;
	memcpy(program->name, name, length);
	HASH_ADD_KEYPTR(hh, chart->programs, program->name, length, program);
	if (!HASH_ADDED(program))
		free(TAKE_PTR(program));
	return program;
}

static struct charted_process *sight_process(struct reader *reader, const int64_t *fields)
{
	struct chart *chart = reader->chart;
	struct charted_process *process, wanted = { .key = { fields[0], fields[PS_START] } };
	/* NOLINTNEXTLINE(clang-analyzer-core.Undefined*): it cannot follow a number's bytes. */
	HASH_FIND(hh, chart->processes, &wanted.key, sizeof(wanted.key), process);
	if (process || !(process = malloc(sizeof(*process))))
		return process;

	/* What it used before the first sample cannot be placed in time. */
	*process = wanted;
	process->is_kernel = fields[PS_FLAGS] & KERNEL_THREAD;
	process->last_seen = fields[PS_START] * CHART_TICK;
	if (reader->previous < 0)
		process->ticks = process->first_ticks = fields[PS_USER] + fields[PS_SYSTEM];
	HASH_ADD(hh, chart->processes, key, sizeof(process->key), process);
	if (!HASH_ADDED(process))
		free(TAKE_PTR(process));
	return process;
}

static int read_process(struct reader *reader, char *line)
{
	struct chart *chart = reader->chart;
	int64_t fields[PS_START + 1] = {};
	char *name = strchr(line, '('), *rest = name ? strrchr(name, ')') : NULL;
	if (!rest)
		return 0;
	*name++ = *rest++ = '\0';
	read_counts(line, fields, 0, 0);
	if (read_counts(rest, fields, PS_STATE, PS_START) <= PS_START ||
	    fields[PS_START] > MAX_TICKS)
		return 0;

	name[strnlen(name, NAME_MAX)] = '\0';
	struct program *program = sight_program(chart, name, fields);
	struct charted_process *process = program ? sight_process(reader, fields) : NULL;
	if (!process)
		return fail_memory(reader->error);
	if (MAX(HASH_COUNT(chart->processes), HASH_COUNT(chart->programs)) > MAX_CHART_PROCESSES)
		return refuse(reader->error, -EFBIG, "it has more than the limit of %d processes",
			      MAX_CHART_PROCESSES);

	int64_t used = fields[PS_USER] + fields[PS_SYSTEM] - process->ticks;
	nsec_t since = MAX(process->last_seen, reader->previous);
	process->program = program;
	process->ticks += used;
	process->last_seen = program->last_seen = reader->time;
	chart->first_sample = MIN(chart->first_sample, reader->time);
	chart->last_sample = MAX(chart->last_sample, reader->time);
	if (used <= 0 || reader->time <= since)
		return 0;
	return add_load(reader, &process->loads,
			(struct load){ since, reader->time,
				       (double)used * CHART_TICK / (reader->time - since) });
}

static int read_header(struct reader *reader, char *line)
{
	if (after_prefix(line, "title = "))
		FORMAT(reader->chart->title, "%s", line + strlen("title = "));
	if (after_prefix(line, "system.uname = "))
		FORMAT(reader->chart->system, "%s", line + strlen("system.uname = "));
	return 0;
}

static const struct member {
	const char *name;
	int (*read)(struct reader *reader, char *line);
	bool has_samples;
} members[] = {
	{ "header", read_header, false },
	{ "proc_stat.log", read_processor, true },
	{ "proc_diskstats.log", read_disk, true },
	{ "proc_ps.log", read_process, true },
};

/* A recording may stop in the middle of a line, so one that makes no sense is passed over. */
static int read_member(struct archive *archive, const struct member *member, struct chart *chart,
		       struct error *error)
{
	struct reader reader = { chart, -1, -1, .error = error };
	char text[8 * KiB];
	int result;
	while ((result = archive_read_line(archive, text, sizeof(text), error)) > 0) {
		char *line = trim(skip_bom(text));
		int64_t ticks;
		if (member->has_samples && parse_integer(line, 0, MAX_TICKS, &ticks) == 0) {
			reader.previous = reader.time;
			reader.time = ticks * CHART_TICK;
			reader.disk_count = 0;
		} else if ((reader.time >= 0 || !member->has_samples) &&
			   (result = member->read(&reader, line)) < 0) {
			break;
		}
	}
	return result;
}

int chart_read(int fd, struct chart *chart, struct error *error)
{
	*chart = (struct chart){ .title = "Boot chart", .first_sample = INT64_MAX };
	_cleanup_(gzclosep) gzFile file = gzdopen(fd, "r");
	if (!file) {
		close(fd);
		return fail_memory(error);
	}

	struct archive archive = { file };
	int result;
	while ((result = archive_next(&archive, error)) > 0)
		FOR_EACH(member, members)
			if (streq(member->name, archive.name) &&
			    (result = read_member(&archive, member, chart, error)) < 0)
				return result;
	if (result == 0 && !chart->processes)
		return refuse(error, -ENODATA, "it has no proc_ps.log with a sample in it");
	return result;
}

void chart_free(struct chart *chart)
{
	struct charted_process *process = chart->processes;
	struct program *program = chart->programs;
	HASH_CLEAR(hh, chart->processes);
	HASH_CLEAR(hh, chart->programs);
	for (struct charted_process *next; process; process = next) {
		next = process->hh.next;
		free(process->loads.items);
		free(process);
	}
	for (struct program *next; program; program = next) {
		next = program->hh.next;
		free(program);
	}
	free(chart->processor.items);
	free(chart->disk.items);
}
