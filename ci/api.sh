#!/usr/bin/env bash
# Keeps the public API's promises. api/ holds apidiff's record of each public package.
#
#   api.sh check    fail if a recorded name was removed or changed, or a package has no record
#   api.sh record   replace the records with today's API
# shellcheck source=lib.sh
source "$(dirname "$0")/lib.sh"
cd "$root"
shopt -s nullglob

module=$(go list -m)
public=$(go list -f '{{if and (ne .Name "main") (or .GoFiles .CgoFiles)}}{{.ImportPath}}{{end}}' ./... |
	sed "s|^$module/||" | grep -vE '(^|/)internal(/|$)|^(tests|bench)(/|$)')

record() {
	mkdir -p api
	rm -f api/*.api
	for package in $public; do
		# -trimpath keeps this machine's folders out of the record.
		GOFLAGS="${GOFLAGS:-} -trimpath" ci/tool.sh apidiff -w "api/${package//\//-}.api" "$module/$package"
	done
}

check() {
	local file package changes
	for package in $public; do
		[[ -e api/${package//\//-}.api ]] || die "the public package $package has no record in api/; run make api"
	done
	for file in api/*.api; do
		package=$(basename "$file" .api | tr - /)
		changes=$(ci/tool.sh apidiff -incompatible "$file" "$module/$package")
		[[ -z $changes ]] || die "these changes to $package would break its users:"$'\n'"$changes"
	done
	echo "the public API keeps what api/ records"
}

case ${1:-} in
check) check ;;
record) record ;;
*) die "usage: $0 check|record" ;;
esac
