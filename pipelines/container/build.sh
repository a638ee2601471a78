#!/usr/bin/env bash
# Builds the image with buildah, on a Debian base made here, so no container registry is needed.
# Run as root, with Debian's buildah, debootstrap and runc installed.
#
#   build.sh [IMAGE]    the default name is localhost/cobra
#
# BUILDAH_RUNTIME, DEBIAN_MIRROR, PIP_INDEX_URL and PIP_CERT are used where they are set.
set -euo pipefail
cd "$(dirname "$0")/../.."

# crun, the usual default, does not run on hosts that mount cgroups of both versions.
export BUILDAH_RUNTIME=${BUILDAH_RUNTIME:-runc}

image=${1:-localhost/cobra}
base=localhost/cobra-base:bookworm
scratch=$(mktemp -d)
trap 'rm -rf --one-file-system "$scratch"' EXIT

make_base() {
    local root=$scratch/root container
    debootstrap --variant=minbase bookworm "$root" ${DEBIAN_MIRROR:+"$DEBIAN_MIRROR"}
    # What Debian's slim images leave out too.
    rm -rf "$root"/usr/share/{doc,info,locale,man}/* "$root"/var/{cache/apt,lib/apt/lists}/*
    container=$(buildah from scratch)
    buildah add --quiet "$container" "$root" /
    buildah config --env PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin "$container"
    buildah commit --quiet --rm "$container" "$base"
}

buildah inspect --type image "$base" >/dev/null 2>&1 || make_base

secrets=()
if [ -n "${PIP_INDEX_URL:-}" ]; then
    printf '[global]\nindex-url = %s\n' "$PIP_INDEX_URL" >"$scratch/pip.conf"
    secrets+=(--secret "id=pip,src=$scratch/pip.conf")
fi
if [ -n "${PIP_CERT:-}" ]; then
    secrets+=(--secret "id=certificates,src=$PIP_CERT")
fi

buildah build --layers --pull-never --network host --build-arg "BASE=$base" "${secrets[@]}" \
    --tag "$image" .
buildah images "$image"
