# shellcheck shell=sh disable=SC2034 # the variables are the tests'
# For tests of the commands that need no init. They work in a folder of their own.
# shellcheck source=tests/tap.sh
. "${srcdir:-.}/tests/tap.sh"

initctl=$PWD/ctl/initctl
source=$(cd "${srcdir:-.}" && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work" || exit
umask 022

# write FILE TEXT: a file of ./root. TEXT has printf's escapes.
write() {
	mkdir -p "root/$(dirname "$1")"
	printf '%b' "$2" >"root/$1"
}
