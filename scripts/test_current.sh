#!/bin/sh
# Runs the tests on Debian 13's R and Python, with the newest dependencies, in a chroot.
# It needs root on Debian, and about 5 GB in FOLDER, which is kept for the next run.
set -eu
root=${FOLDER:-/var/tmp/sample-overlap-debian-13}

sh scripts/setup.sh chroot
if [ ! -e "$root/made" ]; then
    mmdebstrap --variant=apt --include=ca-certificates,git,make,python3,python3-venv trixie "$root"
    touch "$root/made"
fi
# The same name servers and certificates as outside, in case the network has its own.
for file in /etc/resolv.conf /etc/hosts /etc/ssl/certs/ca-certificates.crt; do
    cp -L "$file" "$root$file"
done
mkdir -p "$root/project"
find "$root/project" -mindepth 1 -maxdepth 1 ! -name .venv -exec rm -r {} +
git ls-files -z | tar -c --null -T - | tar -x -C "$root/project"

# The mounts end with the command, since it has a namespace of its own.
# shellcheck disable=SC2016
unshare --mount sh -ec '
    mount --rbind /dev "$1/dev"
    mount --rbind /proc "$1/proc"
    exec chroot "$1" env -u PIP_FIND_LINKS HOME=/root LANG=C.UTF-8 \
        PATH=/usr/sbin:/usr/bin:/sbin:/bin sh -ec "
            cd /project
            sh scripts/setup.sh system
            sh scripts/setup.sh newest
            R --version | head -n 1
            .venv/bin/python --version
            .venv/bin/pip freeze --exclude-editable
            .venv/bin/pytest --numprocesses 2 --dist loadfile ${TESTS:-}"
' sh "$root"
