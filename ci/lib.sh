# shellcheck shell=bash
# What the scripts in this folder share. Source it.

set -euo pipefail
shopt -s inherit_errexit

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
cache=${GOTAO_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/gotao}
export root cache

say() { echo "gotao: $*" >&2; }

die() {
	say "$@"
	exit 1
}

# digest prints a short hash of its standard input.
digest() { sha256sum | cut -c 1-12; }

as_root() {
	if ((EUID == 0)); then
		"$@"
	elif command -v sudo >/dev/null; then
		sudo "$@"
	else
		die "there is no sudo; as root, run: $*"
	fi
}

# exclusively runs a command while no other script of this folder fills the same cache entry.
exclusively() {
	local name=$1
	shift
	mkdir -p "$cache"
	(
		flock 9
		"$@"
	) 9>"$cache/$name.lock"
}

# need_packages installs those of the given Debian packages that are missing.
need_packages() {
	command -v dpkg-query >/dev/null ||
		die "this system has no apt. Install its equivalents of: $*; docs/install.md says how to use your own PETSc"
	local package missing=()
	for package; do
		[[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
	done
	((${#missing[@]})) || return 0
	say "installing with apt-get: ${missing[*]}"
	# One unreachable third-party source must not stop an install from the others.
	as_root apt-get -qq update >&2 || true
	as_root env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300 \
		install -y --no-install-recommends "${missing[@]}" >/dev/null
}
