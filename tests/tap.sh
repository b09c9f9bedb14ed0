# shellcheck shell=sh
# Assertions for shell tests, on the host or inside a booted system. Each prints one line of TAP.

pass() {
	printf 'ok - %s\n' "$1"
}

# flunk DESCRIPTION DETAIL...
flunk() {
	printf 'not ok - %s\n' "$1"
	shift
	printf '%s\n' "$@" | sed 's/^/#   /'
}

# check DESCRIPTION COMMAND...: it must succeed.
check() {
	description=$1
	shift
	if said=$("$@" 2>&1); then pass "$description"; else flunk "$description" "failed: $*" "$said"; fi
}

# refute DESCRIPTION COMMAND...: it must fail, and not for being absent.
refute() {
	description=$1
	shift
	said=$("$@" 2>&1) && code=0 || code=$?
	case $code in
	0 | 126 | 127) flunk "$description" "exit $code: $*" "$said" ;;
	*) pass "$description" ;;
	esac
}

# exits DESCRIPTION STATUS COMMAND...
exits() {
	description=$1 wanted=$2
	shift 2
	said=$("$@" 2>&1) && code=0 || code=$?
	if [ "$code" = "$wanted" ]; then pass "$description"; else flunk "$description" "exit $code, not $wanted: $*" "$said"; fi
}

# equal DESCRIPTION EXPECTED ACTUAL
equal() {
	if [ "$2" = "$3" ]; then pass "$1"; else flunk "$1" "expected: $2" "     got: $3"; fi
}

# contains DESCRIPTION PATTERN TEXT: a line of TEXT matches the extended regular expression.
contains() {
	if printf '%s\n' "$3" | grep -qE -e "$2"; then pass "$1"; else flunk "$1" "nothing matches: $2" "$3"; fi
}

# lacks DESCRIPTION PATTERN TEXT
lacks() {
	if printf '%s\n' "$3" | grep -qE -e "$2"; then flunk "$1" "something matches: $2" "$3"; else pass "$1"; fi
}

# await COMMAND...: retries until it succeeds. The limit only ends a test that has already failed.
await() {
	give_up=$(($(date +%s) + ${PATIENCE:-40}))
	until "$@" >/dev/null 2>&1; do
		[ "$(date +%s)" -lt "$give_up" ] || return 1
		sleep 0.02
	done
}

# eventually DESCRIPTION COMMAND...
eventually() {
	description=$1
	shift
	if await "$@"; then pass "$description"; else flunk "$description" "never succeeded: $*"; fi
}

# is NAME VALUE: whether a property has that value.
is() {
	[ "$(getprop "$1")" = "$2" ]
}

hex() {
	printf %s "$1" | od -An -v -tx1 | tr -d ' \n'
}

# zeros COUNT: a word of that length.
zeros() {
	head -c "$1" /dev/zero | tr '\0' 0
}

# capped COMMAND...: on the host, with 1 GiB of memory and two minutes of processor time.
capped() {
	# AddressSanitizer reserves terabytes of addresses, so it has to keep its own count.
	addresses=$(grep -q __asan_init "${initctl:-ctl/initctl}" && echo unlimited || echo $((1 << 30)))
	ASAN_OPTIONS=${ASAN_OPTIONS:-}:hard_rss_limit_mb=2048 prlimit --as="$addresses" --cpu=120 "$@"
}
