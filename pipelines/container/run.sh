#!/usr/bin/env bash
# Runs a command in the image as a strict cluster would: with a read-only root, no home, no /tmp
# and no network. Run as root, after build.sh, with Debian's podman installed.
#
#   run.sh IMAGE FOLDER COMMAND...
#
# FOLDER is the working directory. The command runs as its owner, whom the image need not know.
set -euo pipefail

if [ $# -lt 3 ]; then
    echo "usage: run.sh IMAGE FOLDER COMMAND..." >&2
    exit 2
fi
folder=$(realpath "$2")

# Podman would raise the limits on files and processes, which not every host allows.
exec podman --runtime "${BUILDAH_RUNTIME:-runc}" run --rm --pull never --network none \
    --ulimit nofile=1024:1024 --ulimit nproc=1024:1024 \
    --read-only --read-only-tmpfs=false --cap-drop all \
    --user "$(stat --format %u:%g "$folder")" --passwd=false --env HOME=/nonexistent \
    --volume "$folder:/data" --workdir /data "$1" "${@:3}"
