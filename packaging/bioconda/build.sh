#!/usr/bin/env bash
# Untested, as is meta.yaml. conda-build sets the variables.
set -euo pipefail

# bindgen reads htslib's headers with conda's libclang, which must be told where conda's are.
export LIBCLANG_PATH="$BUILD_PREFIX/lib"
export BINDGEN_EXTRA_CLANG_ARGS="${CPPFLAGS:-} --sysroot=${CONDA_BUILD_SYSROOT:-/}"

cargo-bundle-licenses --format yaml --output THIRDPARTY.yml
cargo install --locked --no-track --path . --root "$PREFIX"
"$PREFIX/bin/qmap" manual "$PREFIX/share"
