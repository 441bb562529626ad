#!/usr/bin/env bash
# Installs Debian packages that some tests use, where that is possible. Without them those tests skip.
# shellcheck source=lib.sh
source "$(dirname "$0")/lib.sh"

(need_packages "$@") || say "going on without $*"
