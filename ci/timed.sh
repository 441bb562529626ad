#!/usr/bin/env bash
# Runs each argument as a command, goes on after a failure, and ends with a table of the outcomes.
set -uo pipefail

table='' status=0
for command; do
	echo "=== $command"
	start=$SECONDS outcome=ok
	bash -c "$command" || outcome=FAILED status=1
	table+=$(printf '%-7s %5d s  %s' $outcome $((SECONDS - start)) "$command")$'\n'
done
printf '\n%s' "$table"
exit $status
