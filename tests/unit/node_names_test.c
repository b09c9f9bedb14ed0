#include "devices/block_links.h"
#include "rc/release.h"
#include "tests/unit/fake_root.h"

#define DISK "/devices/pci7777:00/7777:00:04.0/virtio1/block/vda"
#define LINKS "/dev/block/pci/pci7777:00/7777:00:04.0"

static struct device_config config;

/* `fields` has a space where the kernel has a NUL. */
static int parse(struct uevent *event, const char *fields)
{
	int size = FORMAT(event->text, "%s", fields);
	for (char *space = event->text; (space = strchr(space, ' '));)
		*space++ = '\0';
	return uevent_parse(event, size);
}

static void expect(const char *subsystem, const char *path, const char *more, const char *wanted)
{
	char fields[1024];
	struct uevent event;
	FORMAT(fields, "ACTION=add MAJOR=9 MINOR=130 SUBSYSTEM=%s DEVPATH=%s %s", subsystem, path,
	       more);
	assert_int_equal(parse(&event, fields), 0);

	_cleanup_(node_free) struct node node = {};
	_cleanup_(buffer_free) struct buffer names = {};
	if (node_name(&node, &config, &event))
		buffer_add_text(&names, node.path);
	for (size_t i = 0; i < node.links.count; i++)
		buffer_printf(&names, " %s", node.links.items[i]);
	assert_string_equal(buffer_text(&names), wanted);
}

static void events_are_read_and_judged(void **state)
{
	(void)state;
	struct uevent event;
	assert_int_equal(parse(&event, "add@/x ACTION=add DEVPATH=/x MAJOR=1 MINOR=x DEVMODE=0666"),
			 0);
	assert_int_equal(event.major, 1);
	assert_int_equal(event.mode, 0666);
	assert_string_equal(event.subsystem, "");
	assert_false(uevent_has_node(&event));

	assert_int_equal(parse(&event, "DEVPATH=/x"), -EBADMSG);
	assert_int_equal(parse(&event, "ACTION=add DEVPATH=/x/../.."), -EBADMSG);
	assert_int_equal(uevent_parse(&event, sizeof(event.text)), -EBADMSG);
}

static void character_devices_follow_the_table(void **state)
{
	(void)state;
	release_set((struct release){ 34, 34 });
	expect("misc", "/devices/none/tun", "DEVNAME=net/tun", "/dev/tun");
	expect("misc", "/devices/none/vfio", "DEVNAME=vfio/vfio", "/dev/vfio/vfio");
	expect("misc", "/devices/none/dm-user!a", "DEVNAME=dm-user/a", "/dev/dm-user/a");
	expect("input", "/devices/none/event0", "DEVNAME=input/event0", "/dev/event0");
	expect("usb", "/devices/none/1-1", "DEVNAME=bus/usb/007/008", "/dev/bus/usb/007/008");
	expect("usb", "/devices/none/1-1", "", "/dev/bus/usb/002/003");
	expect("usbmisc", "/devices/none/lp0", "DEVNAME=usb/lp0", "");
	release_set((struct release){ NEWEST, NEWEST });
	expect("usbmisc", "/devices/none/lp0", "DEVNAME=usb/lp0", "/dev/usb/lp0");
}

static void old_releases_have_built_in_folders(void **state)
{
	(void)state;
	release_set((struct release){ 26, 26 });
	expect("input", "/devices/none/event0", "", "/dev/input/event0");
	expect("drm_dp_aux_dev", "/devices/none/aux0", "", "/dev/dri/aux0");
	expect("misc", "/devices/none/log_main", "", "/dev/log/main");
	expect("tty", "/devices/none/usb2/2-1/2-1:1.0/tty/ttyACM0", "",
	       "/dev/ttyACM0 /dev/usb/tty2-1:1.0");
}

static void sections_name_all_but_disks(void **state)
{
	(void)state;
	static const char text[] =
		"subsystem a\n dirname /dev/x\nsubsystem block\n dirname /dev/x\n"
		"subsystem input\n devname uevent_devpath\n";
	struct problems problems = {};
	device_config_parse(&config, "test.rc", text, strlen(text), NULL, &problems);
	expect("a", "/devices/none/b", "DEVNAME=c/d", "/dev/x/c/d");
	expect("a", "/devices/none/b", "DEVNAME=../../etc/passwd", "");
	expect("input", "/devices/none/event0", "DEVNAME=input/event0", "/dev/event0");
	expect("block", "/devices/none/block/loop0", "DEVNAME=loop0", "/dev/block/loop0");
	device_config_free(&config);
}

static void disks_get_links(void **state)
{
	(void)state;
	put_file("/proc/bootconfig",
		 "androidboot.boot_devices = \"soc/a,b\", \"pci7777:00/7777:00:04.0\"\n"
		 "androidboot.partition_map = \"vdaa,other;vda,whole\"\n");
	put_file("/proc/cmdline", "androidboot.boot_devices=768");
	expect("block", DISK, "DEVNAME=vda",
	       "/dev/block/vda " LINKS "/vda /dev/block/by-name/vda /dev/block/by-name/whole");
	expect("block", DISK "/vda1", "DEVNAME=vda1 PARTN=1 PARTNAME=a/b",
	       "/dev/block/vda1 " LINKS "/vda1 " LINKS "/by-name/a_b " LINKS
	       "/by-num/p1 /dev/block/by-name/a_b");
	expect("block", DISK "/vda2", "DEVNAME=vda2 PARTNAME=..", "/dev/block/vda2 " LINKS "/vda2");
	expect("block", "/devices/vbd-768/block/xvda/xvda1", "PARTNAME=a",
	       "/dev/block/xvda1 /dev/block/vbd/768/xvda1 /dev/block/vbd/768/by-name/a");

	struct uevent event;
	parse(&event, "ACTION=add SUBSYSTEM=block PARTNAME=a DEVPATH=" DISK "/vda1");
	assert_true(is_partition(&event, "a") && is_partition(&event, "vda1"));
	parse(&event, "ACTION=add SUBSYSTEM=block PARTNAME=a DEVPATH=/devices/vbd-768/block/xvda");
	assert_false(is_partition(&event, "a"));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(events_are_read_and_judged),
		cmocka_unit_test(character_devices_follow_the_table),
		cmocka_unit_test(old_releases_have_built_in_folders),
		cmocka_unit_test(sections_name_all_but_disks),
		FAKE_ROOT_TEST(disks_get_links),
	};
	cmocka_set_message_output(CM_OUTPUT_TAP);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
