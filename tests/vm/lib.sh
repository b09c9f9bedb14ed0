# shellcheck shell=sh
# Boots Debian's kernel in QEMU. A test is an executable tests/vm/NAME.test, which is run from the
# root of the build tree and is also copied into the guest:
#
#	. "${srcdir:-.}/tests/vm/lib.sh"
#	in_guest() { check "/proc is mounted" test -e /proc/1; }
#	on_host() {
#		vm_root "$work/root"
#		vm_load_modules "$work/root" virtio_pci virtio_blk
#		vm_script "$work/root" in_guest <<-EOF
#			on init
#			    setprop answer 42
#		EOF
#		vm_initramfs "$work/root" "$work/initramfs"
#		vm_disk "$work/disk.img"
#		vm_boot "$work/initramfs" androidboot.hardware=qemu
#		vm_expect "the first boot" power-off
#		contains "init spoke" "^init: " "$(vm_console)"
#	}
#	vm_main "$@"
#
# In the guest, `run-tests FUNCTION` reports FUNCTION's TAP and powers off, and `call FUNCTION ARG...`
# only calls it. TAP has a serial port of its own, so the kernel cannot garble it.
# VM_KEEP=1 keeps $work. VM_LOG=1 puts all of init's log on the console, and prints the console.

# shellcheck source=tests/tap.sh
. "${srcdir:-.}/tests/tap.sh"

FINISHED='# the guest finished'

# In the guest

# serial_port N: the path of a node for ttySN, which is there whatever became of ueventd.
serial_port() {
	[ -c "/dev/.serial$1" ] || mknod "/dev/.serial$1" c 4 $((64 + $1))
	echo "/dev/.serial$1"
}

# finish COMMAND...: ends the guest's tests, and then the machine by COMMAND.
finish() {
	echo "$FINISHED"
	exec >/dev/null 2>&1 # Closing the port waits until all is sent.
	"$@"
	exit
}

# monitor COMMAND...: for QEMU's monitor, such as `sendkey ctrl-alt-delete` or `device_del ID`.
monitor() {
	echo "$*" >"$(serial_port 2)"
}

# On the host

# shellcheck source=tests/vm/machine.sh
[ -e /test/script ] || . "${srcdir:-.}/tests/vm/machine.sh"

# vm_root FOLDER: busybox, initctl and this test in /bin and /test, and rcinit as /init.
vm_root() {
	mkdir -p "$1/dev" "$1/proc" "$1/sys" "$1/mnt" "$1/etc" "$1/tmp" "$1/test/tests/vm"
	vm_busybox "$1"
	vm_program daemon/init "$1" /init
	vm_program ctl/initctl "$1" /bin/initctl
	for name in getprop setprop start stop; do ln -sf initctl "$1/bin/$name"; done
	cp "${srcdir:-.}/tests/tap.sh" "$1/test/tests"
	cp "${srcdir:-.}/tests/vm/lib.sh" "$1/test/tests/vm"
	cp "$0" "$1/test/script"
	for name in run-tests call; do
		printf '#!/bin/sh\nsrcdir=/test exec /bin/sh /test/script %s "$@"\n' "$name" >"$1/bin/$name"
		chmod 755 "$1/bin/$name"
	done
}

# vm_script ROOT FUNCTION: /init.rc is standard input, and a service that tests with FUNCTION.
vm_script() {
	cat - >"$1/init.rc"
	printf '\nservice tests /bin/run-tests %s\n    oneshot\non late-init\n    start tests\n' "$2" >>"$1/init.rc"
}

# vm_disk IMAGE: attaches it to the next boot. The first is vda, at pci0000:00/0000:00:10.0, the
# second vdb at 0000:00:11.0, and so on.
vm_disk() {
	vm_options -drive "file=$1,format=raw,if=none,cache=unsafe,id=disk$disks" \
		-device "virtio-blk-pci,drive=disk$disks,id=virtio$disks,addr=$(printf %x $((16 + disks)))"
	disks=$((disks + 1))
}

# vm_options OPTION...: more for QEMU, for the next boot. None may hold a space.
vm_options() {
	options="$options $*"
}

# vm_boot INITRAMFS KERNEL-ARGUMENT...: runs the machine to its end and prints the guest's TAP.
# $ending is then "power-off", "halt", "reboot", "reboot TARGET", "panic", "time-out" or "qemu failed".
vm_boot() {
	initramfs=$1
	shift
	rm -f "$work"/monitor.* "$work"/asking.*
	mkfifo "$work/monitor.in" "$work/asking.in"
	ln -s monitor.in "$work/asking.out"
	touch "$work/monitor.out"
	: >"$work/console"
	: >"$work/tap"
	# shellcheck disable=SC2086 # $options is a list.
	vm_qemu "${VM_PATIENCE:-180}" "$initramfs" "${VM_LOG:+loglevel=7} $*" $options \
		-serial "file:$work/console" -serial "file:$work/tap" -serial "pipe:$work/asking" \
		-monitor "pipe:$work/monitor" </dev/null >"$work/qemu.log" 2>&1
	ending=$(ending_of $?)
	options='' disks=0
	tr -d '\r' <"$work/tap" | sed "/^$FINISHED/d; /^\(ok\|not ok\|#\)/!s/^/# /"
	[ -z "${VM_LOG:-}" ] || vm_console | sed 's/^/# /'
}

ending_of() {
	case $1:$(vm_console) in
	*'Kernel panic'*) echo panic ;;
	124:* | 137:*) echo time-out ;;
	*'reboot: Power down'*) echo power-off ;;
	*'reboot: System halted'*) echo halt ;;
	*'reboot: Restarting system'*)
		vm_console | sed -n "s/.*reboot: Restarting system\( with command '\(.*\)'\)\?$/reboot \2/p" | sed 's/ $//'
		;;
	*) echo "qemu failed" ;;
	esac
}

# The last boot's console, less time stamps. It has the kernel's and init's errors; `dmesg` has more.
vm_console() {
	tr -d '\r\0' <"$work/console" | sed 's/^\[ *[0-9.]*\] //'
}

# vm_ended DESCRIPTION ENDING: how the last boot ended.
vm_ended() {
	if [ "$ending" = "$2" ]; then
		pass "$1 ends in $2"
	else
		flunk "$1 ends in $2" "it ended in $ending" "$(cat "$work/qemu.log")" "$(vm_console | tail -n 40)"
	fi
}

# vm_expect DESCRIPTION ENDING: the same, and the guest's tests ran to their end.
vm_expect() {
	if grep -q "^$FINISHED" "$work/tap"; then
		vm_ended "$@"
	else
		flunk "$1 runs all its tests" "it ended in $ending" "$(cat "$work/qemu.log")" "$(vm_console | tail -n 40)"
	fi
}

vm_main() {
	case ${1:-} in
	run-tests)
		exec >"$(serial_port 1)" 2>&1
		"$2"
		finish setprop sys.powerctl shutdown
		;;
	call)
		shift
		"$@"
		;;
	*)
		options='' disks=0
		vm_prepare || { flunk "the kernel can be fetched" && exit 1; }
		"${1:-on_host}"
		;;
	esac
}
