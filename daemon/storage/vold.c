#include "storage/vold.h"

#include <inttypes.h>

#include "base/log.h"
#include "storage/block.h"
#include "storage/helpers.h"
#include "storage/mapper.h"

#define CHECKPOINT_DEVICE "bow"

static bool needs_checkpoint(void)
{
	_cleanup_(helper_free) struct helper vdc = {};
	helper_add_words(&vdc, "vdc checkpoint needsCheckpoint");
	return helper_status(&vdc, -1, NULL) == 1;
}

static int stack_backup_on_write(struct volume *volume, struct error *error)
{
	uint64_t bytes;
	int result = block_size_of(volume->device, &bytes, error);
	if (result < 0)
		return result;
	_cleanup_(mapper_table_free) struct mapper_table table = {};
	mapper_table_add(&table, "bow", bytes / SECTOR_SIZE, "%s", volume->device);
	return mapper_create(CHECKPOINT_DEVICE, &table, volume->device, error);
}

int checkpoint_prepare(struct volume *volume, struct error *error)
{
	const struct fstab_entry *entry = volume->entry;
	bool is_block = fstab_has(entry, FSTAB_CHECKPOINT_BLOCK);
	if (is_block && run_helper("vdc checkpoint restoreCheckpoint", volume->device, error) < 0)
		log_info("no checkpoint of %s was restored: %s", volume->device, error->text);
	if (!fstab_has(entry, FSTAB_CHECKPOINT_FS | FSTAB_CHECKPOINT_BLOCK) || !needs_checkpoint())
		return 0;

	volume->disables_checkpoints = !is_block;
	/* With metadata encryption, vold stacks this on its own layer. */
	return is_block && !entry->key_folder ? stack_backup_on_write(volume, error) : 0;
}

void checkpoint_release(void)
{
	mapper_remove(CHECKPOINT_DEVICE, NULL);
}

static const char *truth(bool value)
{
	return value ? "true" : "false";
}

static void add_volume(struct helper *vdc, const char *command, const struct volume *volume)
{
	helper_add_words(vdc, command);
	helper_add(vdc, "%s", volume->device);
	helper_add(vdc, "%s", volume->entry->mount_point);
}

/* One argument: the paths of the extra devices, or for each whether it is an alias. */
static void add_extra_devices(struct helper *vdc, const struct fstab_entry *entry, bool as_paths)
{
	_cleanup_(buffer_free) struct buffer list = {};
	for (size_t i = 0; i < entry->extra_device_count; i++) {
		const struct extra_device *extra = &entry->extra_devices[i];
		const char *alias = extra->is_alias ? "1" : "0";
		buffer_printf(&list, "%s%s", i ? " " : "", as_paths ? extra->path : alias);
	}
	vdc->failed |= list.failed;
	helper_add(vdc, "%s", buffer_text(&list));
}

int vold_encrypt(const struct volume *volume, bool formats, struct error *error)
{
	const struct fstab_entry *entry = volume->entry;
	_cleanup_(helper_free) struct helper vdc = {};
	add_volume(&vdc, "vdc cryptfs encryptFstab", volume);
	helper_add(&vdc, "%s", truth(formats));
	helper_add(&vdc, "%s", entry->type);
	helper_add(&vdc, "%s", truth(fstab_has(entry, FSTAB_ZONED)));
	helper_add(&vdc, "%" PRId64, entry->length);
	add_extra_devices(&vdc, entry, true);
	add_extra_devices(&vdc, entry, false);
	int result = helper_run(&vdc, error);
	return result < 0 ? wrap(error, result, "cannot encrypt %s", volume->device) : 0;
}

int vold_mount(const struct volume *volume, struct error *error)
{
	_cleanup_(helper_free) struct helper vdc = {};
	add_volume(&vdc, "vdc cryptfs mountFstab", volume);
	helper_add(&vdc, "%s", truth(fstab_has(volume->entry, FSTAB_ZONED)));
	add_extra_devices(&vdc, volume->entry, true);
	int result = helper_run(&vdc, error);
	return result < 0 ? wrap(error, result, "cannot decrypt %s", volume->device) : 0;
}
