name: Release

on:
  push:
    tags: ["v*"]

jobs:
  installs:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v5
        with: { fetch-depth: 0 }
      - run: git switch -c release && tests/installs

  build:
    strategy:
      matrix:
        include:
          # Zig links against an old glibc, whatever the runner has.
          - { runner: ubuntu-24.04, platform: linux-x86_64, target: x86_64-unknown-linux-gnu, program: resite, flags: --zig --compatibility manylinux_2_28 }
          - { runner: windows-2025, platform: windows-x86_64, target: x86_64-pc-windows-msvc, program: resite.exe }
          - { runner: macos-15, platform: macos-aarch64, target: aarch64-apple-darwin, program: resite }
          - { runner: macos-15-intel, platform: macos-x86_64, target: x86_64-apple-darwin, program: resite }
    runs-on: ${{ matrix.runner }}
    defaults:
      run: { shell: bash }
    env:
      PROGRAM: ./${{ matrix.program }}
      CARGO_TARGET_X86_64_PC_WINDOWS_MSVC_RUSTFLAGS: -C target-feature=+crt-static
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with: { python-version: "3.12" }
      - run: rustup update stable && pip install 'maturin[zig]>=1.7,<2'
      - run: maturin build --release --locked --target ${{ matrix.target }} ${{ matrix.flags }} --out dist
      # The ZIP gets the very program that is in the wheel.
      - run: python -m zipfile -e dist/*.whl wheel && cp wheel/*.data/scripts/${{ matrix.program }} . && chmod +x "$PROGRAM"
      - if: matrix.platform == 'linux-x86_64'
        name: Needs no glibc newer than 2.28
        run: '! objdump -T "$PROGRAM" | grep -E "GLIBC_2\.(29|[3-9][0-9])"'
      - run: '"$PROGRAM" plan --roads examples/helsinki.osm.pbf --facilities osm:amenity=pharmacy --demand osm:building -k 2'
      - run: python qgis-plugin/packaging/build.py --server "$PROGRAM" --platform ${{ matrix.platform }}
      # The ZIP without a server is the same on every platform, so one copy is kept.
      - if: matrix.platform != 'linux-x86_64'
        run: find dist -name '*.zip' ! -name '*-${{ matrix.platform }}.zip' -delete
      - uses: actions/upload-artifact@v6
        with: { name: "${{ matrix.platform }}", path: dist }

  publish:
    needs: [installs, build]
    runs-on: ubuntu-24.04
    permissions: { contents: write }
    steps:
      - uses: actions/download-artifact@v7
        with: { path: dist, merge-multiple: true }
      - run: gh release create "$GITHUB_REF_NAME" dist/* --draft --generate-notes --repo "$GITHUB_REPOSITORY"
        env: { GH_TOKEN: "${{ github.token }}" }
