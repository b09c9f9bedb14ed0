#include "storage/source.h"

#include <blkid.h>
#include <ctype.h>

#include "base/root.h"
#include "base/text.h"
#include "storage/block.h"

DEFINE_CLEANUP(blkid_probe, blkid_free_probe)

struct tag {
	char name[16];
	char value[256];
};

static bool parse_tag(const char *source, struct tag *tag)
{
	const char *equals = strchr(source, '=');
	if (!equals || FORMAT(tag->name, "%.*s", (int)(equals - source), source) < 0 ||
	    !is_one_of(tag->name, "LABEL UUID PARTLABEL PARTUUID"))
		return false;

	/* blkid prints values in quotes, and people paste them so. */
	const char *value = equals + 1;
	int length = strlen(value);
	bool quoted = length >= 2 && value[0] == '"' && value[length - 1] == '"';
	return FORMAT(tag->value, "%.*s", length - 2 * quoted, value + quoted) >= 0;
}

bool source_is_tag(const char *source)
{
	return parse_tag(source, &(struct tag){});
}

static bool tag_matches(const struct tag *tag, const char *value)
{
	return value &&
	       (ends_with(tag->name, "UUID") ? strcasecmp : strcmp)(value, tag->value) == 0;
}

static bool has_filesystem(blkid_probe probe, const struct tag *tag)
{
	const char *value = NULL;
	return blkid_do_safeprobe(probe) == 0 &&
	       blkid_probe_lookup_value(probe, tag->name, &value, NULL) == 0 &&
	       tag_matches(tag, value);
}

/* The number of the partition, or 0. */
static int find_partition(blkid_probe probe, const struct tag *tag)
{
	blkid_partlist table = blkid_probe_get_partitions(probe);
	for (int i = 0; table && i < blkid_partlist_numof_partitions(table); i++) {
		blkid_partition partition = blkid_partlist_get_partition(table, i);
		if (tag_matches(tag, streq(tag->name, "PARTUUID")
					     ? blkid_partition_get_uuid(partition)
					     : blkid_partition_get_name(partition)))
			return blkid_partition_get_partno(partition);
	}
	return 0;
}

static bool probe_device(const char *name, const struct tag *tag, char path[PATH_MAX])
{
	if (block_node(name, path, NULL) < 0)
		return false;
	_cleanup_(blkid_free_probep) blkid_probe probe = blkid_new_probe_from_filename(path);
	if (!probe || !after_prefix(tag->name, "PART"))
		return probe && has_filesystem(probe, tag);

	char partition[NAME_MAX + 1];
	int number = find_partition(probe, tag);
	const char *joint = isdigit((unsigned char)name[strlen(name) - 1]) ? "p" : "";
	return number > 0 && FORMAT(partition, "%s%s%d", name, joint, number) >= 0 &&
	       block_node(partition, path, NULL) == 0;
}

/* A device below a mapped one shows the same filesystem, but cannot be mounted. */
static bool is_candidate(const char *folder)
{
	char path[PATH_MAX], size[32];
	_cleanup_(strings_free) struct strings holders = {};
	return FORMAT(path, "%s/size", folder) >= 0 && read_value(path, size, sizeof(size)) > 0 &&
	       !streq(size, "0") && FORMAT(path, "%s/holders", folder) >= 0 &&
	       root_list(path, DT_LNK, &holders) == 0 && holders.count == 0;
}

static bool find_tag(const struct tag *tag, char path[PATH_MAX])
{
	_cleanup_(strings_free) struct strings devices = {};
	root_list(after_prefix(tag->name, "PART") ? "/sys/block" : "/sys/class/block", DT_LNK,
		  &devices);
	for (size_t i = 0; i < devices.count; i++)
		if (is_candidate(devices.items[i]) &&
		    probe_device(basename(devices.items[i]), tag, path))
			return true;
	return false;
}

/* A line is `mtd3: 00500000 00020000 "NAME"`. */
static bool find_mtd(const char *name, char path[PATH_MAX])
{
	char ending[128], device[64];
	_cleanup_(buffer_free) struct buffer text = {};
	if (FORMAT(ending, " \"%s\"", name) < 0 || read_file("/proc/mtd", MiB, &text) < 0)
		return false;

	struct lines lines = { .rest = text.data };
	for (char *line; (line = next_line(&lines));)
		if (after_prefix(line, "mtd") && ends_with(line, ending))
			return FORMAT(device, "mtdblock%s", strsep(&line, ":") + strlen("mtd")) >=
				       0 &&
			       block_node(device, path, NULL) == 0;
	return false;
}

int source_find(const char *source, nsec_t patience, char path[PATH_MAX], struct error *error)
{
	struct tag tag;
	const char *mtd = after_prefix(source, "mtd@");
	if (!mtd && !parse_tag(source, &tag)) {
		if (format_into(path, PATH_MAX, "%s", source) < 0)
			return fail(error, -ENAMETOOLONG, "cannot use %s", source);
		return patience > 0 ? await_path(path, patience, error) : 0;
	}

	nsec_t deadline = now() + patience;
	for (; !(mtd ? find_mtd(mtd, path) : find_tag(&tag, path)); sleep_for(100 * MILLISECOND))
		if (now() >= deadline)
			return refuse(error, -ENXIO, "no block device is %s", source);
	return 0;
}
