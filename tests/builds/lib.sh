# shellcheck shell=sh
# Other builds of the same sources. Each is made in build/NAME from what `make dist` ships, so a file
# that is missing there fails here.

# shellcheck source=tests/tap.sh
. "${srcdir:-.}/tests/tap.sh"

# unpack NAME: brings build/NAME up to date, and enters it.
unpack() {
	mkdir -p "build/$1" &&
		flock build make --silent V=0 distdir distdir="build/$1.new" >/dev/null &&
		cp -Rpu "build/$1.new/." "build/$1" && rm -rf "build/$1.new" && cd "build/$1" || exit
	export srcdir=.
}

# build DESCRIPTION CONFIGURE_OPTION...: it must print nothing at all, not even a linker's warning.
build() {
	description=$1
	shift
	said=$({ [ -e Makefile ] || ./configure --quiet --enable-werror "$@"; } 2>&1 &&
		make --silent --jobs "$(nproc)" V=0 test-programs 2>&1 >/dev/null)
	equal "$description" "0 " "$? $said"
}

# report LABEL TEST...: runs tests of this build, as one check each.
report() {
	label=$1
	shift
	tests/run "$@" | sed -E "/^[0-9]+ passed/d; s/^ok +/ok - $label: /; s/^FAIL +/not ok - $label: /; s/^ /#/"
}
