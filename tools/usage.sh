# Sourced by the scripts beside it, whose opening comment is their help.

script=$(realpath "$0")

usage() {
    sed -n '2,${/^#/!q;s/^# \?//p}' "$script"
}

bad_usage() {
    usage >&2
    exit 2
}

case ${1:-} in
    -h | --help) usage; exit 0 ;;
esac
