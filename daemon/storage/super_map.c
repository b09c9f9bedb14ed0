/* Turns dynamic partitions into mapped devices. */
#include <inttypes.h>

#include "base/bootconfig.h"
#include "base/log.h"
#include "base/text.h"
#include "devices/discover.h"
#include "storage/block.h"
#include "storage/fstab_load.h"
#include "storage/mapper.h"
#include "storage/super.h"
#include "storage/verified.h"

static int add_super_name(struct strings *names)
{
	char name[NAME_MAX];
	if (boot_config("force_super_partition", name, sizeof(name)))
		return strings_add(names, name);
	if (boot_config("super_partition", name, sizeof(name)))
		return strings_take(names, format_new("%s%s", name, slot_suffix()));
	return strings_add(names, "super");
}

static int read_metadata(const char *name, struct super *super, struct error *error)
{
	char path[PATH_MAX];
	FORMAT(path, BY_NAME "%s", name);
	_cleanup_close_ int fd = block_open(path, O_RDONLY, error);
	if (fd < 0)
		return fd;
	int result = super_read(fd, streq(slot_suffix(), "_b"), super, error);
	if (result < 0)
		return wrap(error, result, "cannot use %s", path);
	if (super->is_from_backup)
		log_warning("the metadata of %s is damaged; using its backup", path);
	return 0;
}

static int map_partition(const struct super *super, const struct super_partition *partition,
			 const struct strings *devices, struct error *error)
{
	_cleanup_(mapper_table_free) struct mapper_table table = {
		.is_read_only = partition->is_read_only
	};
	for (size_t i = 0; i < partition->extent_count; i++) {
		const struct super_extent *extent = &super->extents[partition->first_extent + i];
		if (extent->is_zero)
			mapper_table_add(&table, "zero", extent->sectors, "%s", "");
		else
			mapper_table_add(&table, "linear", extent->sectors, BY_NAME "%s %" PRIu64,
					 devices->items[extent->device], extent->start);
	}
	char path[PATH_MAX];
	int result = mapper_create(partition->name, &table, path, error);
	if (result == 0)
		log_info("%s is %s", partition->name, path);
	return result;
}

static int await(const struct strings *partitions, struct error *error)
{
	return discover_devices((const char *const *)partitions->items, error);
}

int super_map_all(struct error *error)
{
	_cleanup_(strings_free) struct strings devices = {};
	_cleanup_(super_free) struct super super = {};
	if (add_super_name(&devices) < 0)
		return fail_memory(error);
	int result = await(&devices, error) ?: read_metadata(devices.items[0], &super, error);

	for (size_t i = 1; result == 0 && i < super.device_count; i++)
		if (strings_add(&devices, super.devices[i].name) < 0)
			return fail_memory(error);
	if (result == 0 && devices.count > 1)
		result = await(&devices, error);

	for (size_t i = 0; result == 0 && i < super.partition_count; i++) {
		const struct super_partition *partition = &super.partitions[i];
		if (partition->extent_count > 0 && !partition->is_disabled)
			result = map_partition(&super, partition, &devices, error);
	}
	return result;
}
