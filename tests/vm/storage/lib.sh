# shellcheck shell=sh
# What the storage tests share, on top of tests/vm/lib.sh.

# shellcheck source=tests/vm/lib.sh
. "${srcdir:-.}/tests/vm/lib.sh"

BY_NAME=/dev/block/by-name

# In the guest

# rc COMMAND...: runs one command of the rc language, and prints why it failed.
rc() {
	initctl 'do' "$@" 2>&1
}

# with_fstab COMMAND LINE...: runs it on an fstab of these lines.
with_fstab() {
	keyword=$1
	shift
	printf '%s\n' "$@" >/tmp/fstab
	rc "$keyword" /tmp/fstab
}

kernel_log() {
	dmesg | grep -E ' (init|device-mapper): '
}

# mounted PATH: the source, type and options of what is mounted there.
mounted() {
	awk -v path="$1" '$2 == path { print $1, $3, $4 }' /proc/mounts
}

# node NAME: the node of a partition.
node() {
	readlink -f "$BY_NAME/$1"
}

# table NAME: the table of a mapped device, with names in place of device numbers.
table() {
	dmsetup table "$1" | awk '
		FILENAME ~ /uevent$/ { split($0, pair, "="); fact[pair[1]] = pair[2] }
		/^PARTNAME=/ { name[fact["MAJOR"] ":" fact["MINOR"]] = fact["PARTNAME"] }
		FILENAME ~ /name$/ { device = FILENAME; sub("dm/name", "dev", device); getline number <device; name[number] = $0 }
		FILENAME == "-" { for (i = 1; i <= NF; i++) if ($i in name) $i = name[$i]; $1 = $1; print }
	' /sys/class/block/*/uevent /sys/block/*/dm/name -
}

# On the host

images() {
	script=$1
	shift
	python3 -B "${srcdir:-.}/tests/images/$script.py" "$@"
}

# storage_root ROOT PROGRAM...: vm_root, with these programs of the host in /sbin.
storage_root() {
	vm_root "$1"
	install -D -m 644 "${srcdir:-.}/tests/vm/storage/lib.sh" "$1/test/tests/vm/storage/lib.sh"
	tree=$1
	shift
	for program; do vm_program "$(command -v "$program")" "$tree" "/sbin/$program"; done
}

# install_vold ROOT
install_vold() {
	install -D "${srcdir:-.}/tests/vm/storage/vdc" "$1/system/bin/vdc"
	vm_program tests/vm/storage/keytool "$1" /bin/keytool
}

# small_ext4 NAME [MKE2FS-OPTION...]: $work/NAME.img, whose file `marker` holds NAME.
small_ext4() {
	marker=$1
	shift
	mkdir -p "$work/contents/$marker"
	printf %s "$marker" >"$work/contents/$marker/marker"
	vm_ext4 "$work/contents/$marker" "$work/$marker.img" 16M "$@"
}

# blank NAME SIZE: $work/NAME.img
blank() {
	rm -f "$work/$1.img" && truncate -s "$2" "$work/$1.img"
}

# message IMAGE [OFFSET]: the bootloader message, as `COMMAND|STATUS|RECOVERY` with `;` for newlines.
message() {
	for field in 0:32 32:32 64:768; do
		tail -c "+$((${2:-0} + ${field%:*} + 1))" "$1" | head -c "${field#*:}" | tr -d '\0' | tr '\n' ';'
		echo
	done | paste -sd '|'
}

# is_clean DESCRIPTION IMAGE: it was unmounted properly, and e2fsck finds nothing.
is_clean() {
	lacks "$1 needs no recovery" 'needs_recovery|state: +not clean|with errors' "$(dumpe2fs -h "$2" 2>&1)"
	check "e2fsck finds nothing in $1" e2fsck -fn "$2"
}
