#!/bin/bash
# Runs the tests with the Python and the wheels for Windows, under Debian 12's Wine.
# It needs micromamba, and about 3 GB in FOLDER, which is kept for the next run.
set -euo pipefail
root=${FOLDER:-/var/tmp/sample-overlap-windows}
checkout=$PWD

if ! command -v micromamba >/dev/null; then
    echo "This needs micromamba, to fetch a Python for Windows from conda-forge." >&2
    exit 2
fi
sh scripts/setup.sh wine
mkdir -p "$root"

# `windows PROGRAM ...` runs a program there. numpy needs Microsoft's C library in place of
# Wine's, and Python needs pipes as its standard streams.
cat > "$root/windows" <<END
#!/bin/bash
set -o pipefail
export WINEPREFIX='$root/prefix' WINEDEBUG=-all LANG=C.UTF-8
export WINEDLLOVERRIDES='mscoree,mshtml=;ucrtbase=n,b'
export WINEPATH='Z:$root/python;Z:$root/python/Library/bin;Z:$root/python/Scripts'
wine "\$@" </dev/null 2> >(cat >&2) | cat
END
chmod +x "$root/windows"

make_prefix() (
    export WINEPREFIX=$root/prefix WINEDEBUG=-all WINEDLLOVERRIDES=mscoree,mshtml=
    {
        wine winecfg -v win10
        wine reg add 'HKCU\Software\Wine\Drivers' /v Graphics /d null /f # COM without a screen
        wineserver --wait
    } </dev/null >/dev/null 2>&1
    # calamine asks for a source of random numbers that Wine 8 has only under an older name.
    cd "$root"
    printf '%s\n' 'LIBRARY bcryptprimitives.dll' EXPORTS \
        'ProcessPrng = advapi32.SystemFunction036' > forward.def
    x86_64-w64-mingw32-ld --shared --entry 0 forward.def \
        -o prefix/drive_c/windows/system32/bcryptprimitives.dll
)

install_python() {
    rm -rf "$root/python"
    # Without conda's pip, whose folder lib Wine would take for Python's own Lib.
    CONDA_ADD_PIP_AS_PYTHON_DEPENDENCY=false micromamba create --yes --quiet --platform win-64 \
        --root-prefix "$root/mamba" --prefix "$root/python" --channel conda-forge python=3.11 ucrt
    rm -rf "$root/python/lib" "$root/python/bin"
    # pip would judge the lock's markers by this system, so they are settled here.
    grep -vE "'darwin'|>= '3.12'|^(ruff|mypy|grimp|import-linter)" requirements.lock |
        sed 's/ *;.*//' > "$root/requirements.txt"
    .venv/bin/pip install --quiet --no-compile --no-deps --only-binary=:all: --platform win_amd64 \
        --python-version 3.11 --target "$root/python/Lib/site-packages" \
        --requirement "$root/requirements.txt" pip
    cp requirements.lock "$root/installed.lock"
}

[ -e "$root/prefix/drive_c/windows/system32/bcryptprimitives.dll" ] || make_prefix
cmp --silent requirements.lock "$root/installed.lock" || install_python

# The compiled functions stay for the next run, as long as their files keep their times.
mkdir -p "$root/project"
find "$root/project" -type f ! -path '*/__pycache__/*' -delete
git ls-files -z --cached --others --exclude-standard | tar -c --null -T - | tar -x -C "$root/project"
cd "$root/project"
"$root/windows" python -m pip install --quiet --no-index --no-deps --no-build-isolation \
    --no-warn-script-location --editable .

# One test passes draws and a series between the two systems, in three steps.
export OVERLAP_OTHER_SYSTEM=$root/exchange
rm -rf "$OVERLAP_OTHER_SYSTEM"
(cd "$checkout" && .venv/bin/python -m tests.other_system write)
# shellcheck disable=SC2086
"$root/windows" python -m pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder \
    --python-only ${TESTS:-}
[ -n "${TESTS:-}" ] || (cd "$checkout" && .venv/bin/python -m tests.other_system check)
echo "Left out: tests/r, and the tests that were skipped above since they need R or LibreOffice."
