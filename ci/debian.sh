# shellcheck shell=bash
# A minimal Debian root, for the checks that need a machine with nothing on it. Source it after lib.sh.

suite=bookworm
debian=${cache:?}/debian-$suite

((EUID == 0)) || die "$(basename "$0") needs root, for chroot and mount"

# need_debian makes $debian, once. It reaches the network as this machine does: through the mirror in
# DEBIAN_MIRROR, if set, and trusting the certificate authorities that were added here.
need_debian() {
	[[ -e $debian.ready ]] && return
	need_packages debootstrap
	say "making a minimal Debian root in $debian"
	rm -rf "$debian"
	mkdir -p "$cache/debs"
	debootstrap --variant=minbase --cache-dir="$cache/debs" "$suite" "$debian" ${DEBIAN_MIRROR:+"$DEBIAN_MIRROR"} >/dev/null
	rm -f "$debian"/var/cache/apt/archives/*.deb
	if [[ -d /usr/local/share/ca-certificates ]]; then
		cp -rL /usr/local/share/ca-certificates "$debian/usr/local/share/"
	fi
	touch "$debian.ready"
}

# network_settings prints, as NAME=value, the variables by which this machine's tools find their packages.
network_settings() {
	env | grep -E '^((https?|no)_proxy|(HTTPS?|NO)_PROXY|GOPROXY|GOSUMDB|GONOSUMDB|PIP_INDEX_URL|PIP_DEFAULT_TIMEOUT)=' || true
}
