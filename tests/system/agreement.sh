# shellcheck shell=sh
# The actions and the starts of a boot, in one form for init's log and for `initctl simulate`.

logged_actions() {
	sed -n 's/^init: \(\/[^ ]*:[0-9]*\): on .*/\1/p' "$1"
}

logged_starts() {
	sed -n 's/^init: service \([^ ]*\) started, .*/\1/p' "$1"
}

simulated_actions() {
	sed -n -e '/^never ran:/q' -e 's/^  on .*  (\(.*\))$/\1/p' "$1"
}

simulated_starts() {
	sed -n 's/^      starts //p' "$1"
}
