#!/usr/bin/env bash
# Builds the Dockerfile's two images with buildah and runs both. It needs no engine and no registry:
# the base comes from debootstrap and Go from this machine. Layers are kept for the next run.
#
#   images.sh          build and run both images
#   images.sh STAGE    only build that stage of the Dockerfile
# shellcheck source=lib.sh
source "$(dirname "$0")/lib.sh"
# shellcheck source=debian.sh
source "$root/ci/debian.sh"

export BUILDAH_ISOLATION=${BUILDAH_ISOLATION:-chroot}
go_image=localhost/gotao-go:$(go env GOVERSION | cut -d ' ' -f 1)

# STORAGE_DRIVER=vfs works where overlay doesn't, at the price of a full copy for each layer.
buildah() {
	local driver=${STORAGE_DRIVER:-overlay}
	command buildah --storage-driver "$driver" --root "$cache/images-$driver" --runroot "$cache/images-$driver.run" "$@"
}

# import IMAGE FOLDER DESTINATION makes an image that holds one folder, unless it exists.
import() {
	buildah inspect --type image "$1" >/dev/null 2>&1 && return
	local container setting
	container=$(buildah from scratch)
	buildah copy --quiet "$container" "$2" "$3"
	while read -r setting; do
		buildah config --env "$setting" "$container"
	done < <(network_settings && echo PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin)
	buildah commit --quiet --rm "$container" "$1" >/dev/null
}

build() {
	buildah bud --layers --pull-never --target "$1" --tag "localhost/gotao-$1" \
		--build-arg BASE=localhost/gotao-base --build-arg GO_IMAGE="$go_image" "$root"
}

# run STAGE [COMMAND...] runs a command, by default the image's own, in a new container.
run() {
	local container status=0 command=("${@:2}")
	((${#command[@]})) ||
		mapfile -t command < <(buildah inspect --type image --format '{{range .OCIv1.Config.Cmd}}{{println .}}{{end}}' "localhost/gotao-$1" | grep .)
	container=$(buildah from --pull-never "localhost/gotao-$1")
	buildah run "$container" -- "${command[@]}" || status=$?
	buildah rm "$container" >/dev/null
	return $status
}

need_packages buildah
need_debian
import localhost/gotao-base "$debian" /
import "$go_image" "$(go env GOROOT)" /usr/local/go

if (($#)); then
	build "$1"
	exit
fi

build runtime
user=$(run runtime id -u)
[[ $user != 0 ]] || die "the runtime image runs as root"
run runtime
run runtime mpiexec -n 2 bearing -mx 200 -json | tail -n 1 | grep '"ranks": *2' | grep '"status": *"converged"'
run runtime pathampl -v

build test
run test
say "both images work"
