# shellcheck shell=sh
# Boots the real init as PID 1 of `initctl run`. A test is an executable tests/system/NAME.test,
# which is run from the root of the build tree and is also copied into the sandbox:
#
#	. "${srcdir:-.}/tests/system/lib.sh"
#	answers() { equal "a script sets a property" 42 "$(getprop answer)"; }
#	on_host() {
#		rc <<-EOF
#			on init
#			    setprop answer 42
#		EOF
#		boot answers
#	}
#	system_main "$@"
#
# The root has busybox, initctl and its aliases, `probe` (tests/system/probe), and these:
#	note WORD...   appends a line to /tmp/log
#	idle NAME      appends its pid to /tmp/NAME, and sleeps

# shellcheck source=tests/tap.sh
. "${srcdir:-.}/tests/tap.sh"

# scaled BRIEF LONG: how much a fault test does, as $LONG says. $SEED makes its choices repeatable.
scaled() {
	if [ -n "${LONG:-}" ]; then echo "$2"; else echo "$1"; fi
}

# Inside

has_lines() {
	[ -f "$1" ] && [ "$(wc -l <"$1")" -ge "$2" ]
}

# noted: what `note` has written, with | between the lines.
noted() {
	tr '\n' '|' </tmp/log | sed 's/|$//'
}

queue_is_empty() {
	[ "$(initctl --json queue)" = "[]" ]
}

# settle: returns once all that is queued has run.
settle() {
	await queue_is_empty
}

pid_of() {
	getprop "init.svc_debug_pid.$1"
}

is_gone() {
	[ ! -e "/proc/$1" ]
}

logged() {
	initctl logs | grep -qE -e "$1"
}

# field SERVICE KEY: a simple value of `initctl --json status`.
field() {
	initctl --json status "$1" | sed -n "s/^  \"$2\": \"\{0,1\}\([^\",]*\).*/\1/p"
}

has_field() {
	[ "$(field "$1" "$2")" = "$3" ]
}

# as UID COMMAND...
as() {
	probe as "$@"
}

# Under AddressSanitizer, figures of memory mean nothing.
is_sanitized() {
	grep -q __asan_init /proc/1/exe
}

# PID 1 has never had more than 100 MB.
stays_under_cap() {
	peak=$(awk '/^VmHWM/ { print $2 }' /proc/1/status)
	is_sanitized ||
		check "init has stayed under its cap: $peak kB" test "$peak" -lt 100000
}

init_descriptors() {
	set -- /proc/1/fd/*
	echo $#
}

# On the host

# put PATH [MODE]: standard input becomes a file of the root.
put() {
	mkdir -p "$root$(dirname "$1")"
	cat >"$root$1"
	chmod "${2:-644}" "$root$1"
}

rc() {
	put /system/etc/init/hw/init.rc
}

add_libraries() {
	ldd "$1" 2>/dev/null | grep -o '/[^ ]*' | while read -r library; do
		[ -e "$root$library" ] || install -D "$library" "$root$library"
	done
}

# add_program FILE: puts a program of the host's, and its libraries, into the root.
add_program() {
	install -D "$1" "$root/system/bin/$(basename "$1")"
	add_libraries "$1"
}

# new_root: starts again, with no scripts and an empty /data.
new_root() {
	roots=$((roots + 1))
	root=$work/root$roots data=$work/data$roots
	mkdir -p "$root/test/tests/system" "$data"
	add_program "$(command -v busybox)"
	busybox --list | (cd "$root/system/bin" && perl -lne 'symlink "busybox", $_')
	ln -s system/bin "$root/bin"
	add_program tests/system/probe/probe
	add_libraries daemon/init
	add_libraries ctl/initctl

	cp "${srcdir:-.}/tests/tap.sh" "$root/test/tests"
	cp "${srcdir:-.}/tests/system/lib.sh" "$root/test/tests/system"
	cp "$0" "$root/test/script"
	printf '#!/bin/sh\necho "$*" >>/tmp/log\n' | put /system/bin/note 755
	printf '#!/bin/sh\necho $$ >>"/tmp/%s"\nexec sleep 1000\n' "\$1" | put /system/bin/idle 755
	printf '#!/bin/sh\nsrcdir=/test exec sh /test/script inside "$@"\n' | put /system/bin/call 755
	put /tmp/log 666 </dev/null
	chmod 1777 "$root/tmp"
	chmod -R go+rX,go-w "$root/test" "$root/system"
	rc </dev/null
}

# sandbox [FLAG...] -- COMMAND...: `initctl run` on the root. init's log goes to $work/log.
sandbox() {
	timeout -k 5 "${BOOT_TIMEOUT:-300}" "${INITCTL:-ctl/initctl}" run "$root" --data "$data" \
		--env ASAN_OPTIONS="${ASAN_OPTIONS:-}" --env LONG="${LONG:-}" --env SEED="${SEED:-1}" "$@" 2>"$work/log"
}

# boot FUNCTION [FLAG...]: runs FUNCTION inside, and wants the system to end well afterwards.
boot() {
	function=$1
	shift
	sandbox "$@" -- call "$function" >"$work/output"
	status=$?
	cat "$work/output"
	if [ $status != 0 ] || ! grep -q '^# done' "$work/output" || grep -qE 'Sanitizer|runtime error' "$work/log"; then
		flunk "$function runs to its end, and the system ends well" "exit $status" "$(tail -n 40 "$work/log")"
	elif grep -q '^not ok' "$work/output"; then
		tail -n 20 "$work/log" | sed 's/^/#   /'
	fi
}

init_log() {
	cat "$work/log"
}

# What the sandbox's own users wrote is theirs, so only its root can remove it.
clean_up() {
	rm -rf "$work" 2>/dev/null && return
	: >"$work.rc"
	ctl/initctl run "$work.rc" --data "$work" -- find /data -mindepth 1 -delete
	rm -rf "$work" "$work.rc"
}

system_main() {
	if [ "${1:-}" = inside ]; then
		shift
		"$@" 2>&1
		echo '# done'
		return
	fi
	umask 022
	work=$(mktemp -d) roots=0
	chmod 755 "$work"
	trap clean_up EXIT
	new_root
	on_host
}
