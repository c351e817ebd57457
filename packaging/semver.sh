#!/usr/bin/env bash
# Fails if a program written against a released library would no longer compile.
# Usage: packaging/semver.sh   (needs git, with the released commit, and jq)
set -euo pipefail
cd "$(dirname "$0")/.."

release=1e18495
tool_version=0.51.0

work=$(realpath --canonicalize-missing "${CARGO_TARGET_DIR:-target}/semver")
# A description is good only for the rustdoc that wrote it.
released=$work/$release-rust-$(rustc --version | cut -d' ' -f2)
present=$work/present
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

install_tool() {
    PATH=$work/tool/bin:$PATH
    if [ "$(cargo-semver-checks --version 2>/dev/null)" != "cargo-semver-checks $tool_version" ]; then
        cargo install --locked --root "$work/tool" "cargo-semver-checks@$tool_version"
    fi
}

# Writes the public interface of each published library in the workspace $1 into the folder $2.
# One rustdoc run serves all the libraries, where the tool would build each one's dependencies anew.
describe() (
    cd "$1"
    export CARGO_TARGET_DIR=$work/build
    cargo metadata --locked --no-deps --format-version 1 |
        jq '[.packages[] | select(.publish != [] and any(.targets[]; .kind == ["lib"]))]' \
            >"$scratch/libraries"
    mapfile -t packages < <(jq -r '.[] | "--package=" + .name' "$scratch/libraries")

    # The two workspaces share their compiled dependencies. Cargo would also take one's own crates
    # for the other's, so those are removed.
    cargo clean --quiet --workspace
    cargo clean --quiet --doc
    RUSTC_BOOTSTRAP=1 RUSTDOCFLAGS="-Z unstable-options --output-format=json --cap-lints=allow \
        --document-private-items --document-hidden-items" \
        cargo doc --quiet --locked --lib --no-deps --all-features "${packages[@]}"

    jq -r '.[] | .name + "/" + (.features | keys[])' "$scratch/libraries" |
        sort >"$CARGO_TARGET_DIR/doc/features"
    rm -rf "$2"
    mv "$CARGO_TARGET_DIR/doc" "$2"
)

# Reads the tool's report. Succeeds if it has findings, and each is only that a listed item is missing.
only_moved_items() {
    awk '
        FILENAME == ARGV[1] { if (/^[a-z]/) moved[$1 ","] = 1; next }
        /^--- / { lint = ($2 == "failure") ? $3 : ""; listing = 0 }
        /^Failed in:/ { listing = (lint != ""); next }
        listing && NF {
            if (lint ~ /^(struct|enum|trait|function)_missing:$/ && $2 in moved) accepted++
            else refused++
        }
        END { exit !(accepted && !refused) }
    ' packaging/moved-items.txt -
}

# Holds one library to its released interface.
compare() {
    local before=$released/$1.json
    local after=$present/$1.json
    if [ ! -f "$after" ]; then
        echo "$1: BROKEN: the library is gone"
        return 1
    elif cmp --silent "$before" "$after"; then
        echo "$1: unchanged"
    # A minor release may add and deprecate, but not break, whatever the version numbers say.
    elif cargo-semver-checks semver-checks --release-type minor --color never \
        --baseline-rustdoc "$before" --current-rustdoc "$after" \
        >"$scratch/report" 2>"$scratch/progress"; then
        echo "$1: compatible"
    elif only_moved_items <"$scratch/report"; then
        echo "$1: compatible, with items that packaging/moved-items.txt lists"
    else
        echo "$1: BROKEN"
        cat "$scratch/report" "$scratch/progress"
        return 1
    fi
}

install_tool
if [ ! -d "$released" ]; then
    git archive --prefix=released/ "$release" | tar --extract --directory "$scratch"
    describe "$scratch/released" "$released"
fi
describe . "$present"

status=0
for description in "$released"/*.json; do
    compare "$(basename "$description" .json)" || status=1
done
for feature in $(comm -23 "$released/features" "$present/features"); do
    echo "$feature: BROKEN: the feature is gone"
    status=1
done
exit "$status"
