#!/bin/sh
# Builds a Debian package, and prints its path.
# Usage: packaging/deb.sh [PHI0 [FOLDER]]   (default: a release build, into target/)
set -eu
umask 022
source=$(cd "$(dirname "$0")/.." && pwd)
target=${CARGO_TARGET_DIR:-$source/target}
if [ $# -eq 0 ]; then
    cargo build --manifest-path "$source/Cargo.toml" --target-dir "$target" \
        --locked --release -p phi0 --features probe
fi
phi0=${1:-$target/release/phi0}
version=$("$phi0" --version | cut -d' ' -f2)
architecture=$(dpkg --print-architecture)
package=${2:-$target}/phi0_${version}_$architecture.deb

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
root=$work/debian/phi0
share=$root/usr/share
put() { install -D -m 644 /dev/stdin "$1"; }

install -D -s "$phi0" "$root/usr/bin/phi0"
put "$root/usr/lib/udev/rules.d/60-phi0.rules" <"$source/packaging/60-phi0.rules"
"$phi0" manual "$share/man/man1" >/dev/null
gzip -9n "$share"/man/man1/*
"$phi0" completions bash | put "$share/bash-completion/completions/phi0"
"$phi0" completions zsh | put "$share/zsh/vendor-completions/_phi0"
"$phi0" completions fish | put "$share/fish/vendor_completions.d/phi0.fish"
mkdir -p "$share/phi0"
"$phi0" flash --board pico -o "$share/phi0/phi0-rp2040.uf2" >/dev/null
"$phi0" flash --board pico2-bare -o "$share/phi0/phi0-rp2350.uf2" >/dev/null
cat "$source/LICENSE-MIT" "$source/LICENSE-APACHE" | put "$share/doc/phi0/copyright"
cp -R "$source/docs" "$share/doc/phi0/"

# dpkg-shlibdeps insists on a control file, though it reads nothing from it.
touch "$work/debian/control"
depends=$(cd "$work" && dpkg-shlibdeps -O "$root/usr/bin/phi0")
put "$root/DEBIAN/control" <<END
Package: phi0
Version: $version
Architecture: $architecture
Maintainer: ${DEBFULLNAME:-The phi0 project} <${DEBEMAIL:-phi0@localhost}>
Installed-Size: $(du -sk "$root" | cut -f1)
Depends: ${depends#shlibs:Depends=}
Section: electronics
Priority: optional
Description: test, serve and trace real 65C02 chips with a Raspberry Pi Pico
 phi0 clocks a 65C02, is its RAM and ROM, and compares every bus cycle with a
 software core. Firmware for the RP2040 and the RP2350, and a simulated rig,
 are built in.
END
dpkg-deb --root-owner-group -Zgzip --build "$root" "$package" >/dev/null
echo "$package"
