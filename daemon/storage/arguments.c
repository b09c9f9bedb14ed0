#include "storage/arguments.h"

#include <sys/mount.h>

#include "base/text.h"
#include "rc/release.h"

#ifndef MS_NOSYMFOLLOW
#define MS_NOSYMFOLLOW 256
#endif

long find_mount_flag(const char *word)
{
	static const struct {
		char name[12];
		uint32_t flag;
	} flags[] = {
		{ "bind", MS_BIND },
		{ "defaults", 0 },
		{ "lazytime", MS_LAZYTIME },
		{ "noatime", MS_NOATIME },
		{ "nodev", MS_NODEV },
		{ "nodiratime", MS_NODIRATIME },
		{ "noexec", MS_NOEXEC },
		{ "nosuid", MS_NOSUID },
		{ "nosymfollow", MS_NOSYMFOLLOW },
		{ "private", MS_PRIVATE },
		{ "rec", MS_REC },
		{ "remount", MS_REMOUNT },
		{ "ro", MS_RDONLY },
		{ "rw", 0 },
		{ "shared", MS_SHARED },
		{ "slave", MS_SLAVE },
		{ "sync", MS_SYNCHRONOUS },
		{ "unbindable", MS_UNBINDABLE },
	};
	FOR_EACH(each, flags)
		if (streq(word, each->name))
			return each->flag;
	return -ENOENT;
}

void parse_mount(char *const *argv, struct mount_arguments *mount)
{
	*mount = (struct mount_arguments){ .type = argv[1], .source = argv[2], .target = argv[3] };
	for (char *const *word = argv + 4; *word; word++) {
		long flag = is_one_of(*word, "sync lazytime") ? -ENOENT : find_mount_flag(*word);
		if (flag >= 0)
			mount->flags |= flag;
		else if (streq(*word, "wait"))
			mount->waits = true;
		else if (!word[1])
			mount->data = *word;
		else if (!mount->ignored)
			mount->ignored = *word;
	}
}

static int check_fstab_is_optional(const char *keyword, struct error *error)
{
	if (has_quirk(QUIRK_MOUNT_ALL_IMPORTS))
		return refuse(error, -EINVAL, "%s needs an fstab up to vendor version 29", keyword);
	return 0;
}

int parse_mount_all(char *const *argv, struct mount_all_arguments *mount_all, struct error *error)
{
	*mount_all = (struct mount_all_arguments){};
	char *const *word = argv + 1;
	if (*word && !after_prefix(*word, "--"))
		mount_all->fstab = *word++;
	for (mount_all->scripts = word; *word && !after_prefix(*word, "--"); word++)
		mount_all->script_count++;

	for (; *word; word++) {
		if (!is_one_of(*word, "--early --late"))
			return refuse(error, -EINVAL, "expected --early or --late, not \"%s\"",
				      *word);
		if (mount_all->pass == PASS_DEFAULT)
			mount_all->pass = streq(*word, "--early") ? PASS_EARLY : PASS_LATE;
	}
	mount_all->imports = has_quirk(QUIRK_MOUNT_ALL_IMPORTS) && mount_all->pass != PASS_LATE;
	return mount_all->fstab ? 0 : check_fstab_is_optional(argv[0], error);
}

int parse_fstab_argument(char *const *argv, const char **fstab, struct error *error)
{
	*fstab = argv[1];
	return *fstab ? 0 : check_fstab_is_optional(argv[0], error);
}
