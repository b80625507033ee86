# Sourced by tools/platforms: makes each platform, and runs commands on it.

work=/var/cache/annni-platforms
user=annni-platforms
export JOBS=${JOBS:-$(nproc)}

install_missing() {
    if ! dpkg-query -W -f '${db:Status-Status}\n' "$@" 2>&1 | awk '$0 != "installed" { exit 1 }'; then
        apt-get update -qq || true
        DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@"
    fi
}

prepare_machine() {
    if [ "$(id -u)" -ne 0 ] || ! grep -qsx 'VERSION_CODENAME=bookworm' /etc/os-release; then
        echo "tools/platforms has to run as root on Debian 12. tools/check tests this machine." >&2
        exit 1
    fi
    # The platforms from conda-forge use this machine's SLURM, Random123 and Spectra.
    tools/setup --check
    install_missing rsync
    id "$user" &>/dev/null || useradd --system --home-dir "$work/home" "$user"
    install -d -m 755 "$work"
    install -d -o "$user" -g "$user" "$work/home"
    exec {lock}>"$work/lock"
    flock "$lock"
}

debian_mirror() {
    local fields=(--format '$(REPO_URI)' 'Label: Debian' 'Codename: bookworm')
    [ -n "$(apt-get indextargets "${fields[@]}")" ] || apt-get update -qq >&2
    apt-get indextargets "${fields[@]}" | sed -n 1p
}

checkout_of() {
    case $1 in
        debian12) pwd ;;
        debian13) echo "$work/debian13/annni" ;;
        *) echo "$work/$1" ;;
    esac
}

# copy_checkout NAME OWNER: like a tarball, it has no history. Files that have not changed keep their
# times, and the build folder stays, so that the next build is short.
copy_checkout() {
    rsync --recursive --links --checksum --perms --chmod=a+rX,u+w --owner --group --chown="$2:$2" \
        --delete --exclude=/.git --filter=':- .gitignore' ./ "$(checkout_of "$1")/"
}

# on NAME COMMAND...: runs the command in that platform's checkout.
on() {
    local name=$1 path=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin
    shift
    case $name in
        debian12) "$@" ;;
        # The mounts, and any daemon that a package starts, end with the namespaces. A plain chroot
        # would not do, because the tests of SLURM enter the mount namespace, and land at its root.
        debian13) unshare --mount --pid --fork --kill-child bash -ec '
            mount --bind "$0" "$0"
            mount --rbind /dev "$0/dev"
            mount --rbind /sys "$0/sys"
            mount -t proc proc "$0/proc"
            pivot_root "$0" "$0/mnt"
            umount --lazy /mnt
            "$@"
            exit' "$work/debian13" env -i -C /annni PATH=$path HOME=/root JOBS="$JOBS" "$@" ;;
        # The settings of ccache let platforms with the same compiler share their objects.
        *) setpriv --reuid "$user" --regid "$user" --clear-groups \
            env -C "$work/$name" -u TMPDIR -u XDG_CACHE_HOME -u XDG_CONFIG_HOME -u MAMBA_ROOT_PREFIX \
            -u CCACHE_DIR PATH=$path HOME="$work/home" USER="$user" ANNNI_FETCH=OFF \
            CCACHE_BASEDIR="$work/$name" CCACHE_COMPILERCHECK='%compiler% -dumpversion' \
            ARM64_ROOT="$work/arm64-root" QEMU_LD_PREFIX="$work/arm64-root" "$@" ;;
    esac
}

make_debian13() {
    local root=$work/debian13
    if [ ! -e "$root/etc/apt/apt.conf.d/from-host" ]; then
        install_missing debootstrap
        rm -rf "$root"
        unshare --mount debootstrap --variant=minbase trixie "$root" "$(debian_mirror)" >/dev/null
        cp /etc/hosts "$root/etc"
        printf '#!/bin/sh\nexit 101\n' | install /dev/stdin "$root/usr/sbin/policy-rc.d"  # no daemons
        apt-config dump | sed -nE '/^Acquire::(https?::|Check-)/p' >"$root/etc/apt/apt.conf.d/from-host"
    fi
    copy_checkout debian13 root
}

# make_conda NAME EDIT: from environment.yml after that command of sed.
make_conda() {
    copy_checkout "$1" "$user"
    on "$1" sed -i "$2" environment.yml
    on "$1" tools/setup --conda
}

# The packages are only unpacked, since Open MPI cannot be installed for two architectures at once.
make_arm64() {
    local root=$work/arm64-root state=$work/arm64-apt package link
    install_missing g++-aarch64-linux-gnu qemu-user
    if [ ! -e "$root/complete" ]; then
        rm -rf "$root" "$state"
        mkdir -p "$root" "$state"/{lists,archives}/partial
        touch "$state/status"
        echo "deb $(debian_mirror) bookworm main" >"$state/sources.list"
        local apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64
            -o Dir::Etc::SourceList="$state/sources.list" -o Dir::Etc::SourceParts=-
            -o Dir::State="$state" -o Dir::State::status="$state/status" -o Dir::Cache="$state")
        "${apt[@]}" update
        "${apt[@]}" install --download-only --no-install-recommends libstdc++-12-dev catch2 \
            lib{openmpi,boost-mpi,boost-serialization,hdf5-openmpi,eigen3,spectra,yaml-cpp}-dev \
            lib{hwy,random123,xxhash,cli11,fmt,ssl}-dev zlib1g-dev nlohmann-json3-dev
        for package in "$state"/archives/*.deb; do
            dpkg-deb --extract "$package" "$root"
        done
        find "$root" -lname '/*' | while read -r link; do
            ln -sfn "$root$(readlink "$link")" "$link"
        done
        rm -rf "$state"
        touch "$root/complete"
    fi
    copy_checkout arm64 "$user"
}
