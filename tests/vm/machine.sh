# shellcheck shell=sh
# The parts of a virtual machine: Debian's kernel, its modules, images and QEMU. Nothing here mounts
# or needs root. The tests and the demo share it.

PATH=$PATH:/usr/sbin:/sbin
kernel=${XDG_CACHE_HOME:-$HOME/.cache}/rcinit/kernel

# Runs in an empty folder. QEMU starts an uncompressed kernel seconds sooner.
unpack_kernel() {
	package=$(apt-cache depends linux-image-amd64 | sed -n 's/^ *Depends: \(linux-image-.*\)/\1/p')
	apt-get download -qq "${package:?apt knows no linux-image-amd64; run apt-get update}" 2>apt.log ||
		{ cat apt.log >&2 && return 1; }
	dpkg-deb -x ./*.deb . && rm ./*.deb || return
	[ -d lib ] || ln -s usr/lib lib
	depmod -b . "$(ls lib/modules)" || return
	offset=$(LC_ALL=C grep -aboP '\xfd7zXZ\x00|\x28\xb5\x2f\xfd' boot/vmlinuz-* | cut -d: -f1 | head -n 1)
	tail -c "+$((offset + 1))" boot/vmlinuz-* >payload
	xz -dc --single-stream payload >vmlinux 2>/dev/null || zstd -dcq <payload >vmlinux 2>/dev/null
	[ -s vmlinux ]
}

fetch_kernel() (
	mkdir -p "${kernel%/*}" && exec 9>"$kernel.lock" && flock 9 || exit
	rm -rf "$kernel.new"
	[ -d "$kernel" ] || { mkdir "$kernel.new" && cd "$kernel.new" && unpack_kernel && mv "$kernel.new" "$kernel"; }
)

# Sets $release, the kernel's, and $work, a folder that goes when the shell ends.
vm_prepare() {
	umask 022
	[ -d "$kernel" ] || fetch_kernel || return
	release=$(ls "$kernel/lib/modules")
	work=$(mktemp -d) || return
	trap 'if [ -n "${VM_KEEP:-}" ]; then echo "# kept $work"; else rm -rf "$work"; fi' EXIT
	trap 'exit 1' HUP INT TERM
}

# vm_program FILE ROOT PATH: installs a program, and the shared libraries that it needs.
vm_program() {
	install -D -s "$1" "$2$3"
	for library in $(ldd "$1" 2>/dev/null | grep -o '/[^ ]*'); do
		install -D "$library" "$2$library"
	done
}

# vm_busybox ROOT
vm_busybox() {
	vm_program "$(command -v busybox)" "$1" /bin/busybox
	mkdir "$work/applets" 2>/dev/null &&
		for name in $(busybox --list | grep -vx 'busybox\|init'); do ln -s busybox "$work/applets/$name"; done
	cp -Pn "$work/applets"/* "$1/bin"
}

# The files of these modules and of all that they need, in the order to load them.
module_files() {
	modprobe -C /dev/null -d "$kernel" -S "$release" --show-depends -a "$@" |
		awk '$1 == "insmod" && !seen[$2]++ { print $2 }'
}

# vm_modules ROOT NAME...: puts modules, what they need and depmod's indexes in /lib/modules/$release.
vm_modules() (
	root=$1
	shift
	for file in $(module_files "$@"); do
		target=$root/lib/modules/${file##*/lib/modules/}
		install -D -m 644 "$file" "$target"
		# The kernel would spend a second on checking the type information.
		case $file in *.ko) objcopy -R .BTF "$target" ;; esac
	done
	for index in order builtin builtin.modinfo; do : >"$root/lib/modules/$release/modules.$index"; done
	depmod -b "$root" "$release"
)

# vm_load_modules ROOT NAME...: the same, and the first stage loads them.
vm_load_modules() (
	vm_modules "$@"
	list=$1/lib/modules/$release/modules.load
	shift
	printf '%s\n' "$@" >>"$list"
)

# vm_initramfs FOLDER IMAGE
vm_initramfs() {
	(cd "$1" && find . | cpio --quiet -o -H newc -R 0:0) >"$2"
}

# vm_ext4 FOLDER IMAGE SIZE [MKE2FS-OPTION...]: SIZE is such as 32M. A root with a policy is labelled.
vm_ext4() (
	folder=$1 image=$2 size=$3
	shift 3
	rm -f "$image"
	# shellcheck disable=SC2016 # The labels last only as long as this one fakeroot.
	fakeroot sh -ec '
		[ ! -f "$0/sepolicy" ] || setfiles -F -m -r "$0" -c "$0/sepolicy" "$0/system/etc/selinux/plat_file_contexts" "$0"
		exec mke2fs -q -t ext4 -b 4096 -d "$0" "$@"' "$folder" "$@" "$image" "$size" >/dev/null
)

# vm_loader IMAGE DEVICE INIT [MOUNT-OPTIONS]: an initramfs that does what `root=DEVICE init=INIT`
# does in a kernel with ext4 and virtio built in. With `devtmpfs.mount=1` it leaves that on /dev.
vm_loader() (
	root=$work/loader
	rm -rf "$root" && mkdir -p "$root/new" "$root/dev" "$root/proc"
	vm_busybox "$root"
	vm_modules "$root" virtio_pci virtio_blk crc32c_generic ext4
	cat >"$root/init" <<-EOF
		#!/bin/sh -e
		modprobe -a virtio_pci virtio_blk crc32c_generic ext4
		mount -t devtmpfs devtmpfs /dev
		mount -t proc proc /proc
		mount -t ext4 -o ${4:-ro} $2 /new
		if grep -q devtmpfs.mount=1 /proc/cmdline; then mount --move /dev /new/dev; else umount /dev; fi
		umount /proc
		exec switch_root /new $3
	EOF
	chmod 755 "$root/init"
	vm_initramfs "$root" "$1"
)

# vm_qemu SECONDS INITRAMFS KERNEL-ARGUMENTS OPTION...: 0 seconds is no limit. The kernel arguments
# that come first save time under emulation. On a busy host the kernel misjudges the TSC many times
# over, and all its time-outs with it, so the clock is the HPET.
vm_qemu() (
	seconds=$1 initramfs=$2 arguments=$3
	shift 3
	case $arguments in *init_trace=1*) untraced=none ;; *) untraced=tracer_init_tracefs ;; esac
	exec timeout --foreground -k 5 "$seconds" qemu-system-x86_64 -accel tcg -nodefaults -display none \
		-m 256 -no-reboot -bios qboot.rom -kernel "$kernel/vmlinux" -initrd "$initramfs" -append \
		"cryptomgr.notests mitigations=off rodata=off init_on_alloc=0 no_timer_check clocksource=hpet \
initcall_blacklist=$untraced,cubictcp_register,init_blk_tracer,slab_sysfs_init \
console=ttyS0 quiet panic=-1 security=selinux $arguments" "$@"
)
