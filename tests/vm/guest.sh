# shellcheck shell=sh
# What the tests of stages and devices ask of a running guest.

# access PATH: its mode, user and group.
access() {
	stat -c '%a %u %g' "$1"
}

pid_of() {
	getprop "init.svc_debug_pid.$1"
}

loaded() {
	grep -q "^$1 " /proc/modules
}

logged() {
	dmesg | grep -qE -e "$1"
}

gone() {
	! [ -e "$1" ] && ! [ -L "$1" ]
}

# mounted FOLDER: the type and options of what is mounted there.
mounted() {
	awk -v folder="$1" '$2 == folder { found = $3 " " $4 } END { print found }' /proc/mounts
}

has_ram_disks() {
	[ "$(find /dev/block -name 'ram*' | wc -l)" = "$1" ]
}

# module NAME: the path of its file.
module() {
	find /lib/modules -name "$1.ko"
}

# firmware NAME: prints what the kernel gets when it asks for that.
firmware() {
	printf %s "$1" >/sys/devices/virtual/misc/test_firmware/trigger_request && cat /dev/test_firmware
}

# From now on the kernel asks user space, and waits for longer than any test.
force_firmware_fallback() {
	echo 1 >/proc/sys/kernel/firmware_config/force_sysfs_fallback
	echo 1000 >/sys/class/firmware/timeout
}

# has_open PID PATH
has_open() {
	find "/proc/$1/fd" -type l -exec readlink {} \; | grep -qx "$2"
}

# plug_keyboard FIFO CODE...: $keyboard is its node. It lasts until FIFO's writer has closed it.
plug_keyboard() {
	mkfifo "$1"
	# shellcheck disable=SC2034 # It is for the caller.
	keyboard=/dev/input/event$(find /sys/class/input -name 'event*' | wc -l)
	fifo=$1
	shift
	probe keyboard "$@" <"$fifo" 3>&- 4>&- &
}

# tally NAME: for scripts to count with. `tallied NAME N` says whether it happened N times.
tally() {
	echo >>"/dev/.tally-$1"
}

tallied() {
	[ "$(wc -l <"/dev/.tally-$1")" = "$2" ]
}

# On the host

# vm_probe ROOT: installs this file and the probe.
vm_probe() {
	cp "${srcdir:-.}/tests/vm/guest.sh" "$1/test/tests/vm"
	vm_program tests/vm/probe "$1" /bin/probe
}

# vm_partitions IMAGE NAME...: a GPT disk with empty partitions of 1 MiB, the first at 1 MiB.
vm_partitions() {
	image=$1
	shift
	truncate -s "$(($# + 8))M" "$image"
	printf 'size=1MiB, name="%s"\n' "$@" | sfdisk -q --label gpt "$image"
}
