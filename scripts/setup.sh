# Set-up that scripts/demo, scripts/test and scripts/install share, for Debian and Ubuntu.

# Installs those of the named Debian packages that are missing, asking first on a terminal.
install_packages() {
    local package missing=() as_root=()
    for package in "$@"; do
        [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    if ! command -v apt-get >/dev/null; then
        echo "This is not Debian or Ubuntu: see that these are installed: ${missing[*]}" >&2
        return 0
    fi
    echo "Installing Debian packages: ${missing[*]}" >&2
    if [[ -t 0 ]]; then
        read -r -p "Go ahead? [y/N] " answer
        [[ $answer == [yY]* ]] || { echo "Nothing was installed." >&2; exit 1; }
    fi
    ((EUID == 0)) || as_root=(sudo)
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}"
}

# Prints the first Python that is new enough and can make a virtual environment.
find_python() {
    local python
    for python in python3 python3.13 python3.12 python3.11; do
        if "$python" -c 'import ensurepip, sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$python"
            return 0
        fi
    done
    return 1
}

# Makes a virtual environment in the first argument, unless it is there. The rest are for pip install.
make_environment() {
    local folder=$1 python as_32_bit=()
    shift
    if [[ ! -x $folder/bin/pip ]]; then
        find_python >/dev/null || install_packages python3 python3-venv ca-certificates
        python=$(find_python) || {
            echo "wbs needs Python 3.11 or later; on Ubuntu 22.04, install python3.11-venv." >&2
            exit 1
        }
        "$python" -m venv "$folder"
    fi
    if [[ $(getconf LONG_BIT) == 32 ]]; then
        # A 32-bit Raspberry Pi OS may run a 64-bit kernel, which would make pip ask for Piper.
        as_32_bit=(linux32)
        install_packages libopenblas0 libxslt1.1 libgeos-c1v5 libsndfile1
    fi
    echo "Installing wbs and its Python dependencies into $folder" >&2
    "${as_32_bit[@]}" "$folder/bin/pip" install --quiet --disable-pip-version-check --use-pep517 "$@"
}

# Installs the project into .venv, and puts that on the PATH.
install_project() {
    make_environment .venv --editable "$1"
    # An editable install has no bytecode, and where Python may not write any, every command would compile.
    .venv/bin/python -m compileall -q src
    export PATH="$PWD/.venv/bin:$PATH"
}
