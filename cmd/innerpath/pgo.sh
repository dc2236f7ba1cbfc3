#!/bin/sh
# Writes default.pgo, the profile that guides the command's optimization, from
# solves of the benchmark's families.
set -eu
cd "$(dirname "$0")"
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT

go build -pgo=off -trimpath -o "$work/innerpath" .
go run ../../bench -write "$work" control:3e4,1e5,2e5 grid:5e3,2e4,5e4 pde2d:1e4,6e4 pde3d:1e4 dense:400 cones:1e4,2e4,5e4,1e5
for model in "$work"/*.nl; do
  "$work/innerpath" "$model" -AMPL threads=1 --cpuprofile "$model.prof" >/dev/null
done
go tool pprof -proto "$work"/*.prof >default.pgo
