/* read_fstab FILE: prints what is wrong with an fstab, and fails if init would reject it. */
#include "storage/fstab.h"

int main(int argc, char **argv)
{
	_cleanup_(fstab_free) struct fstab fstab = {};
	_cleanup_(problems_free) struct problems problems = {};
	int result = argc == 2 ? fstab_read(&fstab, argv[1], &problems) : -EINVAL;
	problems_log(&problems);
	return result < 0;
}
