#!/bin/sh
# Installs what is missing: `core` to run, `system` and `dev` to test. The Makefile calls it.
# `chroot` and `newest` are for scripts/test_current.sh, and `wine` is for scripts/test_windows.sh.
set -eu
PYTHON=${PYTHON:-python3}

debian() {
    if ! command -v apt-get >/dev/null; then
        echo "This is not Debian. Make sure that you have the equivalents of: $*"
        return
    fi
    missing=
    for package in "$@"; do
        dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' ||
            missing="$missing $package"
    done
    [ -n "$missing" ] || return 0
    root=
    [ "$(id -u)" = 0 ] || root=sudo
    $root apt-get update -qq
    # shellcheck disable=SC2086
    $root env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends $missing
}

extra_for_r() {
    Rscript -e 'cat(if (getRversion() >= "4.5") "r" else "r-legacy")'
}

case $1 in
core)
    "$PYTHON" -c 'import ensurepip' 2>/dev/null || debian python3-venv ca-certificates
    [ -x .venv/bin/pip ] || "$PYTHON" -m venv .venv
    .venv/bin/pip install --quiet --constraint requirements.lock --editable .
    ;;
system)
    debian r-base-dev libtirpc-dev libffi-dev python3-dev qpdf libreoffice-calc python3-uno \
        r-cran-bit64 r-cran-data.table r-cran-haven r-cran-jsonlite r-cran-knitr r-cran-lintr \
        r-cran-markdown r-cran-remotes r-cran-reticulate r-cran-roxygen2 r-cran-sampling \
        r-cran-survey r-cran-testthat r-cran-tibble poppler-utils
    ;;
dev)
    .venv/bin/pip install --quiet --requirement requirements.lock --editable ".[$(extra_for_r)]"
    ;;
wine)
    debian wine wine64 binutils-mingw-w64-x86-64
    ;;
chroot)
    debian mmdebstrap debian-archive-keyring
    ;;
newest)
    [ -x .venv/bin/pip ] || "$PYTHON" -m venv .venv
    .venv/bin/pip install --quiet --upgrade --upgrade-strategy eager --group dev \
        --editable ".[plot,stats,excel,$(extra_for_r)]"
    ;;
esac
