#include "ctl/processes.h"

#include "base/root.h"
#include "base/text.h"
#include "ctl/print.h"

/* Counted from the field after the name; see proc(5). */
enum {
	FIELD_STATE,
	FIELD_PARENT,
	FIELD_GROUP,
	FIELD_RESIDENT = 21,
	FIELD_COUNT
};

static bool read_process(const char *number, struct process *process)
{
	char path[300], text[1024];
	FORMAT(path, "/proc/%s/stat", number);
	char *name = read_value(path, text, sizeof(text)) > 0 ? strchr(text, '(') : NULL;
	char *rest = name ? strrchr(name, ')') : NULL;
	if (!rest)
		return false;
	*rest++ = '\0';

	const char *fields[FIELD_COUNT];
	FOR_EACH(field, fields)
		*field = next_word(&rest) ?: "0";
	*process =
		(struct process){ strtol(number, NULL, 10), strtol(fields[FIELD_PARENT], NULL, 10),
				  strtol(fields[FIELD_GROUP], NULL, 10), fields[FIELD_STATE][0],
				  strtoull(fields[FIELD_RESIDENT], NULL, 10) * getpagesize() };
	FORMAT(process->command, "[%s]", name + 1);
	return true;
}

void list_processes(struct processes *processes)
{
	_cleanup_closedir_ DIR *proc = opendir("/proc");
	if (!proc)
		return;
	FOR_EACH_ENTRY(entry, proc) {
		struct process process, *slot;
		if (entry->d_name[0] < '1' || entry->d_name[0] > '9' ||
		    !read_process(entry->d_name, &process))
			continue;
		slot = ARRAY_APPEND(processes->items, processes->count);
		must(slot ? 0 : -ENOMEM);
		*slot = process;
	}
}

static void read_command_line(struct process *process)
{
	char path[32], line[sizeof(process->command)];
	FORMAT(path, "/proc/%d/cmdline", process->pid);
	int length = read_value(path, line, sizeof(line));
	for (int i = 0; i < length; i++)
		line[i] = line[i] ?: ' ';
	if (length > 0)
		memcpy(process->command, line, length + 1);
}

void keep_family_of(struct processes *processes, pid_t pid)
{
	/* Those found move to the front, where each is then asked for its children. */
	struct process *all = processes->items;
	size_t kept = 0;
	for (size_t asked = 0; asked <= kept; asked++) {
		for (size_t i = kept; i < processes->count; i++) {
			if (asked == 0 ? all[i].pid != pid && all[i].group != pid
				       : all[i].parent != all[asked - 1].pid)
				continue;
			struct process member = all[i];
			all[i] = all[kept];
			all[kept] = member;
			read_command_line(&all[kept++]);
		}
	}
	processes->count = kept;
}

void processes_free(struct processes *processes)
{
	free(processes->items);
}
